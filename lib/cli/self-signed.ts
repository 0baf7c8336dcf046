import { generateKeyPairSync, randomBytes, sign, X509Certificate } from 'node:crypto'
import { mkdirSync, renameSync, writeFileSync } from 'node:fs'
import { isIP } from 'node:net'
import { homedir, hostname } from 'node:os'
import { dirname, isAbsolute, join } from 'node:path'
import { readIdentity } from '../config/index.js'
import { ConfigError, systemReason } from '../errors/index.js'
import { outwardAddresses } from './network.js'

const DAY_MS = 24 * 3600_000
/** Apple's systems refuse a server certificate that lasts over 825 days. */
const LIFETIME_MS = 800 * DAY_MS
const RENEW_BEFORE_MS = 30 * DAY_MS
const ECDSA_WITH_SHA256 = '1.2.840.10045.4.3.2'
const COMMON_NAME = '2.5.4.3'

function stateFolder(): string {
  const { XDG_STATE_HOME: xdg = '', LOCALAPPDATA: local } = process.env
  if (isAbsolute(xdg)) return xdg
  if (process.platform === 'win32') return local ?? join(homedir(), 'AppData', 'Local')
  return join(homedir(), process.platform === 'darwin' ? 'Library/Application Support' : '.local/state')
}

/** IPv6 addresses are left out: they change every day, and each change would bring a new warning in the browser. */
function namesOfThisMachine(): string[] {
  const own = hostname().toLowerCase()
  const byName = /^[a-z\d-]+(\.[a-z\d-]+)*$/.test(own) ? [own, `${own.split('.', 1).join()}.local`] : []
  return [...new Set(['localhost', ...byName, '127.0.0.1', '::1', ...outwardAddresses(false)])]
}

function isStillGood(file: string, names: readonly string[]): boolean {
  try {
    const { own } = readIdentity(file)
    const covers = (name: string): boolean =>
      (isIP(name) ? own.checkIP(name) : own.checkHost(name)) !== undefined
    return Date.parse(own.validTo) - Date.now() > RENEW_BEFORE_MS && names.every(covers)
  } catch {
    return false
  }
}

/** A key and its certificate, as PEM. It is no authority, so whoever trusts it trusts only these names. */
async function makeCertificate(names: readonly string[]): Promise<string> {
  const [x509, { AsnConvert, OctetString }] = await Promise.all([
    import('@peculiar/asn1-x509'),
    import('@peculiar/asn1-schema'),
  ])
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const bytes = (view: Uint8Array): ArrayBuffer => Uint8Array.from(view).buffer
  const extension = (extnID: string, value: object, critical = false): InstanceType<typeof x509.Extension> =>
    new x509.Extension({ extnID, critical, extnValue: new OctetString(AsnConvert.serialize(value)) })
  const value = new x509.AttributeValue({ utf8String: `Meerkat on ${hostname()}`.slice(0, 64) })
  const name = new x509.Name([
    new x509.RelativeDistinguishedName([new x509.AttributeTypeAndValue({ type: COMMON_NAME, value })]),
  ])
  const signatureAlgorithm = new x509.AlgorithmIdentifier({ algorithm: ECDSA_WITH_SHA256 })
  const alternatives = names.map(
    (each) => new x509.GeneralName(isIP(each) ? { iPAddress: each } : { dNSName: each }),
  )
  const tbsCertificate = new x509.TBSCertificate({
    version: x509.Version.v3,
    // The first byte keeps the number positive, and its encoding minimal.
    serialNumber: bytes(Buffer.concat([Buffer.of(1), randomBytes(15)])),
    signature: signatureAlgorithm,
    issuer: name,
    subject: name,
    // A client's clock may be behind.
    validity: new x509.Validity({
      notBefore: new Date(Date.now() - DAY_MS),
      notAfter: new Date(Date.now() + LIFETIME_MS),
    }),
    subjectPublicKeyInfo: AsnConvert.parse(
      bytes(publicKey.export({ type: 'spki', format: 'der' })),
      x509.SubjectPublicKeyInfo,
    ),
    extensions: new x509.Extensions([
      extension(x509.id_ce_basicConstraints, new x509.BasicConstraints({ cA: false }), true),
      extension(x509.id_ce_extKeyUsage, new x509.ExtendedKeyUsage([x509.id_kp_serverAuth])),
      extension(x509.id_ce_subjectAltName, new x509.SubjectAlternativeName(alternatives)),
    ]),
  })
  const signatureValue = bytes(sign('sha256', Buffer.from(AsnConvert.serialize(tbsCertificate)), privateKey))
  const der = AsnConvert.serialize(
    new x509.Certificate({ tbsCertificate, signatureAlgorithm, signatureValue }),
  )
  return (
    privateKey.export({ type: 'pkcs8', format: 'pem' }).toString() +
    new X509Certificate(Buffer.from(der)).toString()
  )
}

function selfSignedFile(): string {
  return join(stateFolder(), 'meerkat', 'self-signed.pem')
}

/** Gives the file. It is kept between runs, so that a browser asks about it only once. */
export async function ensureSelfSigned(): Promise<string> {
  const [file, names] = [selfSignedFile(), namesOfThisMachine()]
  if (isStillGood(file, names)) return file
  const pem = await makeCertificate(names)
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
    const draft = `${file}.${process.pid}`
    writeFileSync(draft, pem, { mode: 0o600 })
    renameSync(draft, file)
  } catch (error) {
    throw new ConfigError(
      `--https: cannot keep a certificate in "${dirname(file)}": ${systemReason(error)}; set XDG_STATE_HOME, or give --cert`,
    )
  }
  return file
}
