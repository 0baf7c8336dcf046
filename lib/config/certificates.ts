import { createPrivateKey, X509Certificate } from 'node:crypto'
import { createSecureContext } from 'node:tls'
import { ConfigError, errorMessage } from '../errors/index.js'
import { readTextFile } from '../text/index.js'

const MAX_PEM_BYTES = 4 * 1024 * 1024
const PEM_BLOCK = /-----BEGIN ([A-Z\d ]+)-----[^]*?-----END \1-----/g

function readBlocks(file: string, label: RegExp): string[] {
  const text = readTextFile(file, MAX_PEM_BYTES).replace(/^[ \t]+|[ \t]+$/gm, '')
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
  if (blocks.length === 0) throw new ConfigError(`"${file}" holds no certificate in PEM form`)
  return explained(file, () => blocks.map((block) => new X509Certificate(block)))
}

/** The authorities whose clients may connect. */
export function readAuthorities(file: string): string[] {
  return readCertificates(file).map(String)
}

/** A private key and its chain from one PEM file, in any order. */
export function readIdentity(file: string): { key: string; cert: string } {
  const chain = readCertificates(file)
  const [key] = readBlocks(file, /PRIVATE KEY$/)
  if (key === undefined)
    throw new ConfigError(`"${file}" holds no private key: put the key and the chain in one file`)
  if (key.includes('ENCRYPTED'))
    throw new ConfigError(`the key in "${file}" has a passphrase: remove it with openssl pkey`)
  return explained(file, () => {
    const own = chain.find((certificate) => certificate.checkPrivateKey(createPrivateKey(key)))
    if (!own) throw new ConfigError(`the key in "${file}" does not belong to any certificate there`)
    const identity = { key, cert: [own, ...chain.filter((other) => other !== own)].join('') }
    createSecureContext(identity)
    return identity
  })
}
