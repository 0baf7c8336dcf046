import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import {
  createServer,
  type Http2Server,
  type Http2ServerRequest,
  type Http2ServerResponse,
  type ServerHttp2Session,
} from 'node:http2'
import type { Socket } from 'node:net'
import type { Config } from '../../config/index.js'
import { inBatches } from '../http/batching.js'
import type { Protocol } from '../http/protocol.js'
import { inviteBodyOnFirstRead } from '../http/request-bodies.js'
import { checkRequestHead, MAX_REQUEST_HEAD_BYTES, refuseExpectation } from '../http/request-head.js'
import { TolerantResponse } from './response.js'
import { Session } from './session.js'

const MAX_STREAMS = 100
/** What a client may send on one stream before we read it. The default of 64 KiB slows uploads from far away. */
const STREAM_WINDOW_BYTES = 256 * 1024
const CONNECTION_WINDOW_BYTES = 4 * 1024 ** 2
/** Node counts unsent answers too, and refuses streams above this. All streams may hold a cached file. */
const MAX_SESSION_MEGABYTES = 64
/** Browsers send each cookie as a header of its own. */
const MAX_HEADERS = 256

type Listener = (request: IncomingMessage, response: ServerResponse) => void

/** HTTP/2 on the TLS ports. Its requests go to the same server as those of HTTP/1.1. */
export class Http2Connections implements Protocol {
  readonly #sessions = new Map<unknown, Session>()
  /** It never listens itself, and only parses. */
  #parser: Http2Server | undefined
  #current: { server: Server; answer: Listener; idleMs: number } | undefined
  #onDrained: (() => void) | undefined

  accept(socket: Socket): void {
    if (this.#onDrained || !this.#current) {
      socket.destroy()
      return
    }
    const parser = (this.#parser ??= this.#createParser())
    parser.once('session', (session: ServerHttp2Session) => {
      session.setLocalWindowSize(CONNECTION_WINDOW_BYTES)
      this.#sessions.set(session, new Session(session, socket, () => this.#current?.idleMs ?? 0))
      socket.once('close', () => {
        this.#sessions.delete(session)
        if (this.#sessions.size === 0) this.#onDrained?.()
      })
    })
    parser.emit('connection', socket)
  }

  switchTo(server: Server, { request_timeout_ms: idleMs }: Config): void {
    this.#current = {
      server,
      idleMs,
      answer: inBatches((request, response) => server.emit('request', request, response)),
    }
    for (const session of this.#sessions.values()) session.restartIdleTimer()
  }

  isInUse(server: Server): boolean {
    return [...this.#sessions.values()].some(({ responses }) => [...responses.values()].includes(server))
  }

  settle(): Promise<unknown> {
    const open = [...this.#sessions.values()].flatMap(({ responses }) => [...responses.keys()])
    return Promise.all(open.map(({ stream }) => new Promise((resolve) => stream.once('close', resolve))))
  }

  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#onDrained = resolve
      if (this.#sessions.size === 0) resolve()
      for (const session of this.#sessions.values()) session.close()
    })
  }

  destroyAll(): void {
    for (const session of this.#sessions.values()) session.destroy()
  }

  #createParser(): Http2Server {
    const take =
      (prepare?: Listener) =>
      (request: Http2ServerRequest, response: Http2ServerResponse): void => {
        const { server, answer } = this.#current ?? {}
        if (server) this.#sessions.get(request.stream.session)?.add(response, server)
        // Node makes these two look like those of HTTP/1.1, although their types differ.
        const exchange = [request, response] as unknown as Parameters<Listener>
        prepare?.(...exchange)
        checkRequestHead(exchange[0])
        answer?.(...exchange)
      }
    return createServer({
      Http2ServerResponse: TolerantResponse as typeof Http2ServerResponse,
      maxSessionMemory: MAX_SESSION_MEGABYTES,
      maxHeaderListPairs: MAX_HEADERS,
      settings: {
        maxConcurrentStreams: MAX_STREAMS,
        initialWindowSize: STREAM_WINDOW_BYTES,
        // Between our limit and this one, the client gets a 431 in place of a reset.
        maxHeaderListSize: 2 * MAX_REQUEST_HEAD_BYTES,
      },
    })
      .on('request', take())
      .on('checkContinue', take(inviteBodyOnFirstRead))
      .on('checkExpectation', take(refuseExpectation))
  }
}
