import type { Readable } from 'node:stream'

const MAX_LINE_LENGTH = 4096
const MAX_LOGGED_LENGTH = 1024 * 1024
/** What the log adds to a line counts too, or a flood of short lines would get past the limit. */
const LINE_COST = 100

/** Passes on each line, and always drains the pipe, so that warnings never block a script. */
export function logStandardError(stream: Readable, report: (line: string) => void): void {
  let unfinished = ''
  let allowance = MAX_LOGGED_LENGTH
  const pass = (line: string): void => {
    if (allowance <= 0 || line.trim() === '') return
    allowance -= line.length + LINE_COST
    report(allowance > 0 ? line.trimEnd() : 'the rest of its standard error is left out')
  }
  stream.setEncoding('utf8').on('error', () => undefined)
  stream.on('data', (text: string) => {
    if (allowance <= 0) return
    const lines = (unfinished + text).split('\n')
    unfinished = lines.pop() ?? ''
    for (; unfinished.length > MAX_LINE_LENGTH; unfinished = unfinished.slice(MAX_LINE_LENGTH)) {
      lines.push(unfinished.slice(0, MAX_LINE_LENGTH))
    }
    lines.forEach(pass)
  })
  stream.on('close', () => pass(unfinished))
}
