import type { ClientRequest, IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { finished } from 'node:stream'
import { hasUnknownCoding } from '../../lib/http/index.js'
import { sendHeadNow, sendInterim } from '../../lib/platform/index.js'
import type { Visit } from '../../lib/site/index.js'
import { reasonOf, targetFailed, targetTimedOut, uploadStalled } from './failures.js'
import { relayedFields } from './headers.js'
import type { Limits } from './options.js'
import { sendOn } from './outgoing-request.js'
import type { Resource } from './request-target.js'
import { watchForStall } from './stall.js'

const MAX_INTERIM_RESPONSES = 16

/** One request and its response, on a connection that serves no other. */
export class Forwarding {
  readonly #visit: Visit
  readonly #resource: Resource
  readonly #upstream: Socket
  readonly #pseudonym: string

  constructor(visit: Visit, resource: Resource, upstream: Socket, pseudonym: string) {
    this.#visit = visit
    this.#resource = resource
    this.#upstream = upstream
    this.#pseudonym = pseudonym
  }

  /** Resolves when the response has ended. */
  async run({ responseTimeoutMs, idleTimeoutMs }: Limits, ended: AbortSignal): Promise<void> {
    const { request, reply } = this.#visit
    const outgoing = sendOn(request.raw, this.#resource, this.#upstream, this.#pseudonym)
    const answer = await this.#awaitHead(outgoing, responseTimeoutMs)
    this.#checkHead(answer)
    reply.hijack()
    this.#writeHead(answer, reply.raw)
    await this.#relayBody(answer, idleTimeoutMs, ended)
  }

  #invalid(reason: string): Error {
    return targetFailed(`No valid answer from ${this.#resource.authority}: ${reason}.`)
  }

  #awaitHead(outgoing: ClientRequest, timeoutMs: number): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      let interimCount = 0
      outgoing.on('information', (interim) => {
        if (++interimCount > MAX_INTERIM_RESPONSES) reject(this.#invalid('it sent too many 1xx responses'))
        else sendInterim(this.#visit.reply, interim.statusCode, relayedFields(interim, this.#pseudonym))
      })
      outgoing.on('upgrade', () => reject(this.#invalid('it switched protocols unasked')))
      outgoing.on('error', (error) => reject(this.#invalid(reasonOf(error))))
      outgoing.on('response', (answer) => {
        // Node would let a reset pass for the end of a body that has no stated length.
        outgoing.on('error', (error) => {
          if (!answer.complete) answer.destroy(error)
        })
        resolve(answer)
      })
      this.#upstream.setTimeout(timeoutMs, () => {
        const waitsForClient = !this.#visit.request.raw.complete && !outgoing.writableNeedDrain
        if (waitsForClient) reject(uploadStalled(undefined, { headers: { connection: 'close' } }))
        else reject(targetTimedOut(`No answer from ${this.#resource.authority} within ${timeoutMs} ms.`))
      })
    })
  }

  #checkHead(answer: IncomingMessage): void {
    const { statusCode = 0, statusMessage = '' } = answer
    if (statusCode < 200 || /[^\t\x20-\x7e\x80-\xff]/.test(statusMessage))
      throw this.#invalid('its status line is malformed')
    // The client would take the demand for ours.
    if (statusCode === 407) throw this.#invalid('it asked for a proxy login')
    if (hasUnknownCoding(answer)) throw this.#invalid('its transfer coding is unknown')
  }

  #writeHead(answer: IncomingMessage, response: ServerResponse): void {
    const { statusCode = 0, statusMessage, headers } = answer
    for (const [name, value] of relayedFields(answer, this.#pseudonym)) response.appendHeader(name, value)
    // Last, because Node re-encodes a Content-Disposition that follows it.
    const length = headers['content-length']
    if (length !== undefined && statusCode !== 204) response.setHeader('Content-Length', length)
    response.writeHead(statusCode, statusMessage)
    // The body may be long in coming, as with server-sent events.
    if (response.req.method !== 'HEAD' && statusCode !== 204 && statusCode !== 304) sendHeadNow(response)
  }

  #relayBody(answer: IncomingMessage, timeoutMs: number, ended: AbortSignal): Promise<void> {
    const { request, reply } = this.#visit
    const { authority } = this.#resource
    const upstream = this.#upstream.setTimeout(0)
    // The client's side counts too: while a throttled client works off what it has, the target is not read.
    const bytesMoved = (): number =>
      upstream.bytesRead + upstream.bytesWritten + request.raw.socket.bytesWritten
    return new Promise((resolve, reject) => {
      const stopWatching = watchForStall(bytesMoved, timeoutMs, () =>
        reject(targetTimedOut(`The answer from ${authority} stood still for ${timeoutMs} ms.`)),
      )
      ended.addEventListener('abort', () => {
        stopWatching()
        resolve()
      })
      finished(answer, (error) => {
        if (error) reject(targetFailed(`The answer from ${authority} broke off: ${reasonOf(error)}.`))
      })
      answer.pipe(reply.raw)
    })
  }
}
