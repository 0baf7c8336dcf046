import { type HeaderField, trimBlanks } from '../text/index.js'

export const MAX_HEAD_BYTES = 16 * 1024

export interface ScriptHead {
  status: number
  reason?: string
  /** A name may repeat. Values hold one byte in each character. */
  headers: HeaderField[]
}

export interface ParsedHead {
  head: ScriptHead
  /** In bytes, with the empty line. */
  length: number
  /** It starts with a status line, so the script speaks HTTP and frames the body itself. */
  isHttp: boolean
}

const FIELD = /^([\w!#$%&'*+.^`|~-]+):([\t\x20-\x7e\x80-\xff]*)$/
const STATUS = /^([1-5]\d\d)(?!\d)[ \t]*(.*)$/
const STATUS_LINE = /^HTTP\/1\.[01] +(?=\d)/

/** What a script printed instead of a head. The message is for the error log. */
export class BadHead extends Error {}

function shown(line: string): string {
  return JSON.stringify(line.length > 80 ? `${line.slice(0, 80)}...` : line)
}

/**
 * Reads the head at the start of a script's output (RFC 3875, 6.3). Lines may end in LF alone, and an HTTP
 * status line stands for `Status`. Gives nothing while the empty line is still to come.
 */
export function parseHead(output: Buffer, { mayBeInterim = false } = {}): ParsedHead | undefined {
  const text = output.toString('latin1', 0, MAX_HEAD_BYTES)
  const headers: HeaderField[] = []
  let statusText: string | undefined
  // An editor's byte-order mark ends up in front of the output of some languages.
  let at = text.startsWith('\xef\xbb\xbf') ? 3 : 0
  const isHttp = STATUS_LINE.test(text.slice(at))
  for (let end = text.indexOf('\n', at); end >= 0; end = text.indexOf('\n', at)) {
    const isFirst = headers.length === 0 && statusText === undefined
    // A script that prints CRLF in the text mode of Windows ends its lines in CR CR LF.
    const line = text.slice(at, end).replace(/\r{1,2}$/, '')
    at = end + 1
    if (line === '' && isFirst) throw new BadHead('the output starts with an empty line instead of a header')
    if (line === '') {
      return {
        head: { ...statusOf(statusText, headers, isHttp && mayBeInterim), headers },
        length: at,
        isHttp,
      }
    }
    const [, name, value = ''] = FIELD.exec(isFirst ? line.replace(STATUS_LINE, 'Status: ') : line) ?? []
    if (name === undefined) throw new BadHead(`${shown(line)} is not a header`)
    if (name.toLowerCase() === 'status') statusText = trimBlanks(value)
    else headers.push([name, trimBlanks(value)])
  }
  if (output.length >= MAX_HEAD_BYTES) throw new BadHead(`the head is longer than ${MAX_HEAD_BYTES} bytes`)
  return undefined
}

function statusOf(
  text: string | undefined,
  headers: HeaderField[],
  mayBeInterim: boolean,
): Omit<ScriptHead, 'headers'> {
  if (text === undefined)
    return { status: headers.some(([name]) => name.toLowerCase() === 'location') ? 302 : 200 }
  const [, code, reason] = STATUS.exec(text) ?? []
  const status = Number(code)
  if (!(status >= 200 || (mayBeInterim && status >= 100 && status !== 101)))
    throw new BadHead(`the status ${shown(text)} is not a code from 200 to 599`)
  return { status, reason: reason || undefined }
}
