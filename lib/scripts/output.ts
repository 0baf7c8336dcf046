import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import type { FastifyReply } from 'fastify'
import { badGateway, declaredLength, type ScriptHead, toHttpError, sendStream } from '../http/index.js'
import { setLengthLast } from '../platform/index.js'
import { reportCause, type Visit } from '../site/index.js'

export interface ScriptOutput extends ScriptHead {
  body: AsyncIterable<Buffer>
  /** The same bytes, if they are all there already. They then go out in one write. */
  whole?: Buffer
}

/** How long a response with no body waits for a script that may still be reading the request. */
const BODILESS_PATIENCE_MS = 1000

/** The site's own values of these stay beside the script's. */
const CUMULATIVE = new Set(['vary', 'content-security-policy'])

/** These describe the script's pipe, not our connection. */
const HOP_BY_HOP = new Set(['connection', 'keep-alive', 'transfer-encoding', 'upgrade', 'trailer', 'te'])

/** A wrong Content-Length would make the client read the excess as the next response. */
async function* heldToLength(body: AsyncIterable<Buffer>, length: number): AsyncGenerator<Buffer> {
  let left = length
  for await (const chunk of body) {
    if (left > 0) yield chunk.subarray(0, left)
    left -= chunk.length
    if (left <= 0) return
  }
  if (left > 0)
    throw badGateway(undefined, { cause: `the output ended ${left} bytes short of its Content-Length` })
}

async function* reportingFailure(visit: Visit, body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* body
  } catch (thrown) {
    const error = toHttpError(thrown)
    reportCause(visit, error)
    throw error
  }
}

/** Puts a head on the reply, and gives its Content-Length. */
export function applyHead(reply: FastifyReply, { status, reason, headers }: ScriptHead): number | undefined {
  const byName = new Map<string, string | string[]>()
  let length: string | undefined
  for (const [name, value] of headers) {
    const key = name.toLowerCase()
    const earlier = byName.get(key) ?? (CUMULATIVE.has(key) ? reply.getHeader(key) : undefined)
    if (key === 'content-length') length = (length ?? value) === value ? value : `${length ?? ''},${value}`
    // As in Apache, a second Content-Type replaces the first.
    else if (!HOP_BY_HOP.has(key))
      byName.set(
        key,
        earlier === undefined || key === 'content-type' ? value : [earlier, value].flat().map(String),
      )
  }
  if (length !== undefined && !/^\d{1,15}$/.test(length))
    throw badGateway(undefined, { cause: `the Content-Length "${length}" is not one number` })

  for (const [name, values] of byName) void reply.header(name, values)
  setLengthLast(reply, length)
  void reply.code(status)
  if (reason && reply.request.raw.httpVersionMajor < 2) reply.raw.statusMessage = reason
  return length === undefined ? undefined : Number(length)
}

/** Fastify would give a buffer a Content-Type, and leaves a stream without. */
export function sendBytes(reply: FastifyReply, bytes: Buffer): FastifyReply {
  if (reply.hasHeader('content-type')) return reply.send(bytes)
  setLengthLast(reply, String(bytes.length))
  return reply.send(bytes.length === 0 ? undefined : Readable.from([bytes], { objectMode: false }))
}

/** A client that has its answer may stop sending, so an upload gets a moment to reach the script. */
async function sendHeadAlone(visit: Visit, body: AsyncIterable<Buffer>): Promise<void> {
  const chunks = reportingFailure(visit, body)
  const patience = new AbortController()
  const discard = async (): Promise<void> => {
    while (!patience.signal.aborted && !(await chunks.next()).done);
  }
  if (declaredLength(visit.request) !== 0)
    await Promise.race([discard(), sleep(BODILESS_PATIENCE_MS, undefined, patience)]).catch(() => undefined)
  patience.abort()
  void visit.reply.send()
}

export function sendOutput(visit: Visit, output: ScriptOutput): 'answered' | Promise<'answered'> {
  const { request, reply } = visit
  const { status, body, whole } = output
  const length = applyHead(reply, output)
  if (request.method === 'HEAD' || status === 204 || status === 304 || length === 0)
    return sendHeadAlone(visit, body).then(() => 'answered')
  if (whole && whole.length === (length ?? whole.length)) {
    void sendBytes(reply, whole)
    return 'answered'
  }
  const chunks = reportingFailure(visit, length === undefined ? body : heldToLength(body, length))
  sendStream(reply, Readable.from(chunks, { objectMode: false }))
  return 'answered'
}
