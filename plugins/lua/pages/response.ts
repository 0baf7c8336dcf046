import { isUtf8 } from 'node:buffer'
import { Readable } from 'node:stream'
import { BadHead } from '../../../lib/scripts/head.js'
import type { ScriptHead, ScriptOutput } from '../../../lib/scripts/output.js'
import { internalError } from '../../../lib/site/errors.js'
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
    // A page in a legacy code page names it in a meta tag, which a charset here would overrule.
    supply('content-type', isUtf8(body) ? 'text/html; charset=utf-8' : 'text/html')
    supply('content-length', String(body.length))
  }
  return { ...head, body: Readable.from([body]) }
}
