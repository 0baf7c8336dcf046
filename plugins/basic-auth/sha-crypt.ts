import { createHash } from 'node:crypto'

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz'
const SETTING = /^\$([56])\$(?:rounds=(\d+)\$)?([^$]*)$/
const USUAL_ROUNDS = 5000

/** The digest is written in groups of three bytes, each from another third of it, in a rotating order. */
function encode(digest: Buffer): string {
  const third = Math.floor(digest.length / 3)
  const turn = digest.length === 32 ? 2 : 1
  const groups = Array.from({ length: third }, (_, at) =>
    [0, 1, 2].map((place) => at + third * ((place + turn * at) % 3)),
  )
  groups.push(digest.length === 32 ? [31, 30] : [63])
  return groups
    .flatMap((group) => {
      const value = group.reduce((sum, index) => (sum << 8) | digest.readUInt8(index), 0)
      return Array.from({ length: group.length + 1 }, (_, place) =>
        ALPHABET.charAt((value >> (6 * place)) & 63),
      )
    })
    .join('')
}

/** SHA-256 and SHA-512 crypt, as `htpasswd -2` and `-5` write it. `setting` is the hash up to its last `$`. */
export function shaCrypt(passwordText: string, setting: string): string {
  const [, kind, rounds = USUAL_ROUNDS, saltText = ''] = SETTING.exec(setting) ?? []
  const [password, salt] = [Buffer.from(passwordText), Buffer.from(saltText)]
  const hash = (parts: Buffer[]): Buffer =>
    parts.reduce((sum, part) => sum.update(part), createHash(kind === '5' ? 'sha256' : 'sha512')).digest()
  const repeated = (part: Buffer, times: number): Buffer[] => Array<Buffer>(times).fill(part)

  const alternate = hash([password, salt, password])
  const byLengthBits: Buffer[] = []
  for (let bits = password.length; bits > 0; bits >>= 1) byLengthBits.push(bits & 1 ? alternate : password)
  let digest = hash([password, salt, Buffer.alloc(password.length, alternate), ...byLengthBits])

  const mixedPassword = Buffer.alloc(password.length, hash(repeated(password, password.length)))
  const mixedSalt = Buffer.alloc(salt.length, hash(repeated(salt, 16 + digest.readUInt8(0))))
  for (let round = 0; round < Number(rounds); round++) {
    const middle = [...(round % 3 ? [mixedSalt] : []), ...(round % 7 ? [mixedPassword] : [])]
    digest = hash(round % 2 ? [mixedPassword, ...middle, digest] : [digest, ...middle, mixedPassword])
  }
  return `${setting}$${encode(digest)}`
}
