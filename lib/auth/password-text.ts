// The text of a password file, with that of the files that it includes.
import { statSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { ConfigError, systemReason } from '../errors/index.js'
import { invalidateFacts, Secrets } from '../files/index.js'
import { readTextFile } from '../text/index.js'

export const MAX_PASSWORD_FILE_BYTES = 8 * 1024 * 1024
const MAX_INCLUDE_DEPTH = 8
const MAX_FILES = 64
/** CivetWeb's line for it. */
const INCLUDE = /^[ \t]*:include=(.*)$/gim
/** A file this young may be written again without its timestamps changing. */
const UNSETTLED_MS = 2000

export interface PasswordText {
  path: string
  text: string
  /** As it was just before the file was read. */
  stamp: string
}

/** It changes with the file. Empty if that cannot be relied on yet. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path)
    // Reading a pipe would hang the server.
    if (!stats.isFile()) throw new Error('it is not a regular file')
    return Date.now() - stats.ctimeMs < UNSETTLED_MS ? '' : `${stats.ino} ${stats.size} ${stats.ctimeMs}`
  } catch (error) {
    throw new ConfigError(`cannot read "${path}": ${systemReason(error)}`)
  }
}

const secrets = new Set<string>()

function keepSecret(path: string): void {
  if (secrets.has(path)) return
  secrets.add(path)
  Secrets.addEverywhere(path)
  invalidateFacts()
}

/** The file itself comes first. A relative path starts at the folder of the file that names it. */
export function readPasswordTexts(top: string): PasswordText[] {
  const texts: PasswordText[] = []
  let bytesLeft = MAX_PASSWORD_FILE_BYTES
  const read = (path: string, depth: number): void => {
    if (depth > MAX_INCLUDE_DEPTH || texts.length === MAX_FILES)
      throw new ConfigError(
        `"${top}" may include ${MAX_FILES - 1} files, up to ${MAX_INCLUDE_DEPTH} levels deep`,
      )
    const stamp = stampOf(path)
    const text = readTextFile(path, MAX_PASSWORD_FILE_BYTES)
    if ((bytesLeft -= text.length) < 0)
      throw new ConfigError(`"${top}" and its includes are larger than 8 MiB`)
    if (depth > 0) keepSecret(path)
    texts.push({ path, text, stamp })
    for (const [, name = ''] of text.matchAll(INCLUDE)) read(resolve(dirname(path), name.trim()), depth + 1)
  }
  read(top, 0)
  return texts
}
