import { errorMessage } from '../errors/index.js'
import { listSome } from '../text/index.js'
import { addDigestLine, emptyDigestTable } from './digest-file.js'
import { PasswordFile } from './password-file.js'

/** For `meerkat check`: warns of what is wrong in a digest file, and gives its users. */
export function inspectDigestFile(path: string, realm: string, warn: (warning: string) => void): Set<string> {
  let table = emptyDigestTable()
  try {
    table = new PasswordFile(path, emptyDigestTable, (line, into) =>
      addDigestLine(realm, line, into),
    ).current(warn)
  } catch (error) {
    warn(errorMessage((error as Error).cause))
  }
  const twice = [...table.MD5.keys()].filter((user) => table['SHA-256'].has(user))
  if (twice.length > 0)
    warn(
      `${path}: an MD5 and a SHA-256 entry for ${listSome(twice)}; htdigest changes only the first and the old password goes on working, so use meerkat -A`,
    )
  return new Set([...table.MD5.keys(), ...table['SHA-256'].keys()])
}
