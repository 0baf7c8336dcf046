import { closeSync } from 'node:fs'
import { decodeText } from '../text/index.js'
import { originalPathOf } from './copies.js'
import { baseName, type FileEntry, perEntry } from './entry.js'
import { openFile, readStart } from './open-file.js'

/** The command looks for these, in this order. */
export const USUAL_CONFIG_NAMES = [
  'meerkat.yaml',
  'meerkat.yml',
  'meerkat.json',
  'meerkat.conf',
  'mongoose.conf',
  'civetweb.conf',
  'CivetWeb.conf',
]

const NAMES = [
  // Version control
  ...['.git', '.hg', '.svn', '.bzr', '.jj'],
  // Keys and tokens
  ...[
    '.ssh',
    '.gnupg',
    '.aws',
    '.azure',
    '.kube',
    '.docker',
    '.dockercfg',
    '.s3cfg',
    '.boto',
    '.vault-token',
  ],
  ...['.npmrc', '.yarnrc.yml', '.pypirc', '.netrc', '_netrc', '.git-credentials', '.pgpass', '.my.cnf'],
  ...['.env', '.envrc', '.bash_history', '.zsh_history', '.mysql_history', '.psql_history'],
  // The settings of servers. The command would load an uploaded config, and an old one still holds secrets.
  ...['.htaccess', '.htdigest', '.htgroup', '.user.ini', ...USUAL_CONFIG_NAMES],
]
const SENSITIVE_NAME = new RegExp(
  String.raw`/[.#]?(${NAMES.join('|').replaceAll('.', '\\.')})([.~#][^/]*)?(/|$)|\.(p12|pfx|jks|keystore)$`,
  'i',
)

/** Looking into every file would slow listings down, so the name must suggest a key. */
const KEY_ENDING = /\.(pem|key|crt|cer|der|asc|ppk|p8|pk8|priv|private|ovpn)$/i
const KEY_WORD = /^id_|key|priv|secret|credential|account|adminsdk/i
const PLAIN_ENDING = /^[^.]*$|\.(txt|json)$/i
const PRIVATE_KEY = /-----BEGIN [A-Z\d ]*PRIVATE KEY|^PuTTY-User-Key-File/
/** In DER, a private key is a sequence that starts with its version. A certificate starts with another sequence. */
const DER_KEY = /^30(8[12]..(..)?|[0-7].)02010[01]/

export const KEY_SAMPLE_BYTES = 256 * 1024

export function mayBeKeyFile(path: string): boolean {
  const name = baseName(originalPathOf(path))
  return KEY_ENDING.test(name) || (KEY_WORD.test(name) && PLAIN_ENDING.test(name))
}

export function holdsPrivateKey(start: Buffer): boolean {
  return DER_KEY.test(start.toString('hex', 0, 8)) || PRIVATE_KEY.test(decodeText(start))
}

function isKeyFile(file: FileEntry): boolean {
  if (file.kind !== 'file' || file.size === 0 || !mayBeKeyFile(file.name)) return false
  let fd: number | undefined
  try {
    fd = openFile(file).fd
    return holdsPrivateKey(readStart(fd, Math.min(file.size, KEY_SAMPLE_BYTES)))
  } catch (error) {
    // A file that is gone or unreadable gets its own refusal when it is opened to be sent.
    if (error instanceof Error && 'statusCode' in error) return false
    throw error
  } finally {
    if (fd !== undefined) closeSync(fd)
  }
}

/** A file that people leave in a root without meaning to publish it, or something in such a folder. */
export const isSensitive = perEntry((file) => SENSITIVE_NAME.test(file.name) || isKeyFile(file))
