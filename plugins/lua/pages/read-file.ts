import type { FileEntry } from '../../../lib/files/index.js'
import type { Site } from '../../../lib/site/index.js'
import { decodeText } from '../../../lib/text/index.js'
import { type Bytes, bytesOf } from '../bytes.js'
import type { Form } from '../threads/messages.js'

export const MAX_FILE_SIZE = 4 * 1024 * 1024
export const TOO_LARGE = `it is larger than ${MAX_FILE_SIZE} bytes`

const WIDE_TEXT = /^(\xff\xfe|\xfe\xff|[^]?\0)/

/** Gives nothing for a file that is too large. */
export function readFile(site: Site, file: FileEntry): Bytes | undefined {
  const bytes = site.files.read(file, MAX_FILE_SIZE + 1)
  return bytes.length > MAX_FILE_SIZE ? undefined : bytes.toString('latin1')
}

/** Source code without its byte-order mark. UTF-16 and UTF-32 become UTF-8; any other bytes stay. */
function asSource(content: Bytes): Bytes {
  if (WIDE_TEXT.test(content)) return bytesOf(decodeText(Buffer.from(content, 'latin1')))
  return content.replace(/^\xef\xbb\xbf/, '')
}

/** The same without a `#!` line. Its line end stays, so that lines keep their numbers. */
export function asCode(content: Bytes): Bytes {
  return asSource(content).replace(/^#[^\r\n]*/, '')
}

export function inForm(form: Form, content: Bytes): Bytes {
  if (form === 'text') return content
  return form === 'page' ? asSource(content) : asCode(content)
}
