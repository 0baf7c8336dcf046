import { readFileSync } from 'node:fs'
import { pathOf } from '../../../lib/options/index.js'
import type { Site } from '../../../lib/site/index.js'
import { readTextFile } from '../../../lib/text/index.js'
import type { Bytes } from '../bytes.js'
import { asCode, MAX_FILE_SIZE } from './read-file.js'

/** Gives the code of the preload file, and makes the file a secret. Throws a `ConfigError`. */
export function readPreload(site: Site, file: string | URL): Bytes {
  const path = pathOf(file, '.')
  // This names what is wrong with a file. Its text is of no use, since it has lost the bytes that are not UTF-8.
  readTextFile(path, MAX_FILE_SIZE)
  site.addSecret(path)
  return asCode(readFileSync(path, 'latin1'))
}
