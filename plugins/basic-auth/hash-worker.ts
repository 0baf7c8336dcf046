import { createHash, timingSafeEqual } from 'node:crypto'
import { parentPort } from 'node:worker_threads'
import apacheMd5 from 'apache-md5'
import { hashSync } from 'bcryptjs'
import { type HashKind, kindOfHash } from './htpasswd.js'
import { shaCrypt } from './sha-crypt.js'

// The package is CommonJS, and its types describe a default export that it does not have.
const apr1 = apacheMd5 as unknown as (bytes: string, salt: string) => string

/** Each hashes the password with the salt and settings of the stored hash. */
const REHASH: Record<HashKind, (password: string, stored: string) => string> = {
  bcrypt: (password, stored) => hashSync(password, stored.slice(0, 29)),
  apr1: (password, stored) => apr1(Buffer.from(password).toString('latin1'), stored),
  sha1: (password) => `{SHA}${createHash('sha1').update(password).digest('base64')}`,
  'sha-crypt': (password, stored) => shaCrypt(password, stored.slice(0, stored.lastIndexOf('$'))),
}

parentPort?.on('message', ([password, stored]: [string, string]) => {
  const kind = kindOfHash(stored)
  const [given, right] = [Buffer.from(kind ? REHASH[kind](password, stored) : ''), Buffer.from(stored)]
  parentPort?.postMessage(given.length === right.length && timingSafeEqual(given, right))
})
parentPort?.postMessage('ready')
