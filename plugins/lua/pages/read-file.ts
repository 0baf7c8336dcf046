import { closeSync } from 'node:fs'
import type { FileEntry } from '../../../lib/site/files/entry.js'
import { readStart } from '../../../lib/site/files/open-file.js'
import type { Site } from '../../../lib/site/site.js'
import { decodeText } from '../../../lib/site/text-file.js'
import { type Bytes, bytesOf } from '../bytes.js'

export const MAX_FILE_SIZE = 4 * 1024 * 1024
export const TOO_LARGE = `it is larger than ${MAX_FILE_SIZE} bytes`

const WIDE_TEXT = /^(\xff\xfe|\xfe\xff|[^]?\0)/

/** Gives nothing for a file that is too large. */
export function readFile(site: Site, file: FileEntry): Bytes | undefined {
  const content = site.files.content(file)
  if ('body' in content) return content.body.toString('latin1')
  try {
    const { size } = content.file
    return size > MAX_FILE_SIZE ? undefined : readStart(content.fd, size).toString('latin1')
  } finally {
    closeSync(content.fd)
  }
}

/** Source code without its byte-order mark. UTF-16 and UTF-32 become UTF-8; any other bytes stay. */
export function asSource(content: Bytes): Bytes {
  if (WIDE_TEXT.test(content)) return bytesOf(decodeText(Buffer.from(content, 'latin1')))
  return content.replace(/^\xef\xbb\xbf/, '')
}
