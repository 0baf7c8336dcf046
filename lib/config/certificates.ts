import { createPrivateKey, X509Certificate } from 'node:crypto'
import { createSecureContext } from 'node:tls'
import { ConfigError, errorMessage } from '../errors/index.js'
import { readTextFile } from '../text/index.js'

const MAX_PEM_BYTES = 4 * 1024 * 1024
const EXPIRY_NOTICE_MS = 14 * 24 * 3600_000
const PEM_BLOCK = /-----BEGIN ([A-Z\d ]+)-----[^]*?-----END \1-----/g

function readBlocks(file: string, label: RegExp): string[] {
  const text = readTextFile(file, MAX_PEM_BYTES).replace(/^[ \t]+|[ \t]+$/gm, '')
  // A chain that is still being written would otherwise pass for a shorter one.
  if (text.replace(PEM_BLOCK, '').includes('-----BEGIN CERTIFICATE'))
    throw new ConfigError(`"${file}" cannot be used: it ends in the middle of a certificate`)
  return [...text.matchAll(PEM_BLOCK)]
    .filter(([, name = '']) => label.test(name))
    .map(([block]) => `${block}\n`)
}

function explained<Value>(file: string, work: () => Value): Value {
  try {
    return work()
  } catch (error) {
    throw error instanceof ConfigError
      ? error
      : new ConfigError(`"${file}" cannot be used: ${errorMessage(error)}`)
  }
}

function readCertificates(file: string): X509Certificate[] {
  const blocks = readBlocks(file, /^CERTIFICATE$/)
  if (blocks.length === 0) {
    const advice =
      readBlocks(file, /PRIVATE KEY$/).length > 0
        ? ', only a key: are the two files swapped?'
        : ': openssl x509 converts DER, and openssl pkcs12 converts PFX'
    throw new ConfigError(`"${file}" holds no certificate in PEM form${advice}`)
  }
  return explained(file, () => blocks.map((block) => new X509Certificate(block)))
}

/** The authorities whose clients may connect. */
export function readAuthorities(file: string): string[] {
  return readCertificates(file).map(String)
}

export interface Identity {
  key: string
  cert: string
  /** The certificate that the key belongs to. */
  own: X509Certificate
}

/** A certificate chain in any order, and its private key, which may be in the same file. */
export function readIdentity(file: string, keyFile = file): Identity {
  const chain = readCertificates(file)
  const [key] = readBlocks(keyFile, /PRIVATE KEY$/)
  if (key === undefined) {
    const advice =
      keyFile === file ? ': put the key and the chain in one file, or set ssl_key' : ' in PEM form'
    throw new ConfigError(`"${keyFile}" holds no private key${advice}`)
  }
  if (key.includes('ENCRYPTED'))
    throw new ConfigError(`the key in "${keyFile}" has a passphrase: remove it with openssl pkey`)
  const privateKey = explained(keyFile, () => createPrivateKey(key))
  const own = chain.find((certificate) => certificate.checkPrivateKey(privateKey))
  if (!own) {
    const where = keyFile === file ? 'there' : `in "${file}"`
    throw new ConfigError(`the key in "${keyFile}" does not belong to any certificate ${where}`)
  }
  const cert = [own, ...chain.filter((other) => other !== own)].join('')
  explained(file, () => createSecureContext({ key, cert }))
  return { key, cert, own }
}

/** Says so if the certificate has expired, or will within two weeks. */
export function expiryWarning(file: string, { own }: Identity): string | undefined {
  const end = new Date(own.validTo)
  const leftMs = end.getTime() - Date.now()
  if (leftMs > EXPIRY_NOTICE_MS) return undefined
  return `the certificate in ${file} ${leftMs < 0 ? 'expired' : 'expires'} on ${end.toISOString().slice(0, 10)}`
}
