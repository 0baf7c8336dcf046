import { Readable } from 'node:stream'
import { BadHead, internalError, type ScriptHead, withCharset } from '../../../lib/http/index.js'
import type { ScriptOutput } from '../../../lib/scripts/index.js'
import type { PageOutput } from '../threads/messages.js'
import { findOwnHead } from './own-head.js'

function split(pageName: string, written: PageOutput): [ScriptHead, Buffer] {
  const output = Buffer.from(written.output.buffer)
  try {
    const own = written.mayHaveHead ? findOwnHead(output) : undefined
    return own
      ? [own.head, output.subarray(own.length)]
      : [{ status: written.usualStatus, headers: [] }, output]
  } catch (error) {
    throw error instanceof BadHead
      ? internalError(undefined, { cause: `${pageName}: ${error.message}` })
      : error
  }
}

/** Completes what a page wrote to a response. */
export function toResponse(pageName: string, written: PageOutput): ScriptOutput {
  const [head, body] = split(pageName, written)
  const supply = (name: string, value: string): void => {
    if (!head.headers.some(([given]) => given.toLowerCase() === name)) head.headers.push([name, value])
  }
  if (head.status !== 204 && head.status !== 304) {
    supply(
      'content-type',
      withCharset('text/html', () => body),
    )
    supply('content-length', String(body.length))
  }
  return { ...head, body: Readable.from([body]) }
}
