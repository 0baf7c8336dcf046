// A cache of what the pipeline has decided. It holds no rule of its own about files, clients or headers.
import { channel } from 'node:diagnostics_channel'
import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http'
import { headerIn } from '../../../http/index.js'
import { sentHeadOf } from '../../../platform/index.js'
import { Recording } from '../../../site/index.js'
import { hasOneValidHost } from '../../http/request-head.js'
import { KeptReply } from './kept-reply.js'

/** Methods, encodings, statuses and sites multiply. With more than this for one path, the oldest goes. */
const MAX_VARIANTS = 32
const UNUSUAL_HEADERS = ['content-length', 'transfer-encoding', 'expect', 'upgrade']
/** Monitoring tools listen here, and want to hear of every request. */
const REQUEST_START = channel('http.server.request.start')

/** No step that lets a file be sent looks at the query. */
function pathOf({ url = '' }: IncomingMessage): string {
  const queryAt = url.indexOf('?')
  return queryAt < 0 ? url : url.slice(0, queryAt)
}

/** A request that has no body, leaves the connection as it is, and needs no more from Node than its head. */
function isPlainRead(request: IncomingMessage): boolean {
  const { method } = request
  return (
    (method === 'GET' || method === 'HEAD') &&
    request.httpVersionMajor === 1 &&
    request.httpVersionMinor === 1 &&
    request.url?.startsWith('/') === true &&
    UNUSUAL_HEADERS.every((name) => headerIn(request, name) === undefined) &&
    hasOneValidHost(request)
  )
}

/** The kept replies of one application. A reload brings a new one. */
export class Shortcut {
  /** Off until it is known that nothing but our steps has a say in the answers. */
  isOn = false
  readonly #server: Server
  readonly #byPath = new Map<string, KeptReply[]>()

  constructor(server: Server) {
    this.#server = server
  }

  /** Says whether it has answered. */
  take(request: IncomingMessage): boolean {
    const variants = this.#byPath.get(pathOf(request))
    if (!variants || !isPlainRead(request) || this.#hasListeners()) return false
    const reply = variants.find((variant) => variant.fits(request))
    if (!reply) return false
    const now = performance.now()
    const body = reply.trail.stillHolds(now) ? reply.body() : undefined
    if (!body) {
      reply.files.release(reply)
      return false
    }
    reply.files.touch(reply)
    reply.send(request, body, now)
    return true
  }

  /** Has the pipeline answer, and keeps the reply if every step allows that. */
  record(request: IncomingMessage, response: ServerResponse, pipeline: RequestListener): void {
    if (!this.isOn || !isPlainRead(request) || !response.shouldKeepAlive) {
      pipeline(request, response)
      return
    }
    const recording = new Recording()
    recording.run(() => pipeline(request, response))
    if (!recording.isDiscarded) response.once('finish', () => this.#keep(request, response, recording))
  }

  #hasListeners(): boolean {
    return this.#server.listenerCount('request') > 1 || REQUEST_START.hasSubscribers
  }

  #keep(request: IncomingMessage, response: ServerResponse, recording: Recording): void {
    const { statusCode: status } = response
    const { answer, isDiscarded } = recording
    const isUsual =
      (status === 200 || status === 304) && response.shouldKeepAlive && !response.hasHeader('date')
    if (!answer || isDiscarded || !isUsual || this.#hasListeners()) return
    // A copy, since a slice would keep the query alive.
    const path = Buffer.from(pathOf(request), 'latin1').toString('latin1')
    const variants = this.#byPath.get(path) ?? []
    // Several requests for it may have been under way at once.
    if (variants.some((variant) => variant.fits(request))) return
    const reply = new KeptReply(
      request,
      recording,
      { ...answer, status, head: sentHeadOf(response) },
      this.#forget.bind(this, path),
    )
    if (variants[0] && variants.length === MAX_VARIANTS) variants[0].files.release(variants[0])
    if (reply.files.keep(reply)) this.#byPath.set(path, [...(this.#byPath.get(path) ?? []), reply])
  }

  #forget(path: string, reply: KeptReply): void {
    const others = this.#byPath.get(path)?.filter((variant) => variant !== reply) ?? []
    if (others.length > 0) this.#byPath.set(path, others)
    else this.#byPath.delete(path)
  }
}
