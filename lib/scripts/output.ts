import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { reportCause } from '../site/dispatch.js'
import { badGateway, toHttpError } from '../site/errors.js'
import { whenResponseEnds } from '../site/response-end.js'
import type { Visit } from '../site/visit.js'

export interface ScriptHead {
  status: number
  reason?: string
  /** A name may repeat. Values hold one byte in each character. */
  headers: [name: string, value: string][]
}

export interface ScriptOutput extends ScriptHead {
  body: AsyncIterable<Buffer>
  /** The same bytes, if they are all there already. They then go out in one write. */
  whole?: Buffer
}

/** How long a response with no body waits for the output to end. */
const BODILESS_PATIENCE_MS = 1000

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

async function discard(body: AsyncIterable<Buffer>): Promise<void> {
  const chunks = body[Symbol.asyncIterator]()
  while (!(await chunks.next()).done);
}

/** Puts a head on the reply, and gives its Content-Length. */
export function applyHead(reply: FastifyReply, { status, reason, headers }: ScriptHead): number | undefined {
  const byName = new Map<string, string[]>()
  for (const [name, value] of headers) {
    const key = name.toLowerCase()
    if (!HOP_BY_HOP.has(key)) byName.set(key, [...(byName.get(key) ?? []), value])
  }
  const length = byName.get('content-length')?.join()
  if (length !== undefined && !/^\d{1,15}$/.test(length))
    throw badGateway(undefined, { cause: `the Content-Length "${length}" is not one number` })

  for (const [name, values] of byName) {
    const earlier = name === 'vary' ? reply.getHeader(name) : undefined
    const all = earlier === undefined ? values : [earlier.toString(), ...values]
    void reply.header(name, all.length === 1 ? all[0] : all)
  }
  void reply.code(status)
  if (reason && reply.request.raw.httpVersionMajor < 2) reply.raw.statusMessage = reason
  return length === undefined ? undefined : Number(length)
}

export function sendOutput(visit: Visit, output: ScriptOutput): 'answered' {
  const { request, reply } = visit
  const { status, body, whole } = output
  const length = applyHead(reply, output)
  if (request.method === 'HEAD' || status === 204 || status === 304) {
    // The script may still have work to do after its head, and the end of the response would stop it.
    const answer = (): void => void reply.send()
    const patience = setTimeout(answer, BODILESS_PATIENCE_MS)
    void discard(reportingFailure(visit, body))
      .catch(() => undefined)
      .then(() => {
        clearTimeout(patience)
        if (!reply.sent) answer()
      })
    return 'answered'
  }
  if (whole && whole.length === (length ?? whole.length) && reply.hasHeader('content-type')) {
    void reply.send(whole)
    return 'answered'
  }
  const chunks = reportingFailure(visit, length === undefined ? body : heldToLength(body, length))
  const stream = Readable.from(chunks, { objectMode: false })
  whenResponseEnds(reply, () => stream.destroy())
  void reply.send(stream)
  return 'answered'
}
