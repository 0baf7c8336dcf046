import type { Http2ServerResponse } from 'node:http2'
import { Writable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { interceptWrites, type Send, type WriteDone } from '../../lib/platform/index.js'
import type { Budget } from './budget.js'

const valves = new WeakMap<Writable, Valve>()

/** Paces what a connection sends. It holds one write at a time, so the sender feels backpressure. */
class Valve {
  budget: Budget | undefined
  /** The response that set the budget. */
  owner: object | undefined
  readonly #stream: Writable
  #timer: NodeJS.Timeout | undefined

  constructor(stream: Writable) {
    this.#stream = stream
    interceptWrites(stream, (bytes, send, done) => this.#pass(bytes, send, done))
    stream.once('close', () => clearTimeout(this.#timer))
  }

  #pass(bytes: Buffer, send: Send, done: WriteDone): void {
    if (!this.budget) {
      send(bytes, done)
      return
    }
    const slice = bytes.subarray(0, this.budget.sliceSize)
    const sendSlice = (): void => {
      if (this.#stream.destroyed) return
      send(slice, (error) => {
        if (error || slice.length === bytes.length) done(error)
        else this.#pass(bytes.subarray(slice.length), send, done)
      })
    }
    const waitMs = this.budget.reserve(slice.length)
    if (waitMs < 1) sendSlice()
    else this.#timer = setTimeout(sendSlice, waitMs)
  }
}

function http2StreamOf({ raw }: FastifyReply): Http2ServerResponse['stream'] | undefined {
  return (raw as Partial<Pick<Http2ServerResponse, 'stream'>>).stream
}

/** The limit holds until the response is complete. After an upgrade, that is until the socket closes. */
export function limitResponse(reply: FastifyReply, budget: Budget): void {
  const { raw } = reply
  const attach = (stream: unknown): void => {
    // `inject` has no real socket.
    if (!(stream instanceof Writable)) return
    const valve = valves.get(stream) ?? new Valve(stream)
    valves.set(stream, Object.assign(valve, { budget, owner: raw }))
    raw.once('finish', () => {
      if (valve.owner === raw) valve.budget = undefined
    })
  }
  // A pipelined response gets the socket when those before it are done.
  if (raw.socket === null) raw.once('socket', attach)
  else attach(http2StreamOf(reply) ?? raw.socket)
}
