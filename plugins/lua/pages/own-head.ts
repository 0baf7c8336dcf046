import { BadHead, MAX_HEAD_BYTES, parseHead, type ScriptHead } from '../../../lib/http/index.js'

// A block of code above the status line leaves its line end behind.
const STATUS_LINE_AHEAD = /^[ \t\r\n]*(?=HTTP\/1\.[01] +\d)/

/** The head that a page wrote, if its output starts with a status line. Throws a `BadHead`. */
export function findOwnHead(output: Buffer): { head: ScriptHead; length: number } | undefined {
  const blanks = STATUS_LINE_AHEAD.exec(output.toString('latin1', 0, MAX_HEAD_BYTES))?.[0].length
  if (blanks === undefined) return undefined
  const found = parseHead(output.subarray(blanks))
  if (!found) throw new BadHead('no empty line ends the head')
  return { head: found.head, length: blanks + found.length }
}
