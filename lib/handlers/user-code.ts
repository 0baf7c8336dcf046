import type { FastifyReply } from 'fastify'
import type { Params } from '../patterns/index.js'
import { andThen } from '../site/index.js'

const answering = new WeakSet<FastifyReply>()

/** For a reply method that sends after a wait. Calling it is no decline. */
export function answerLater(reply: FastifyReply): FastifyReply {
  answering.add(reply)
  return reply
}

/**
 * Calls a user's function that may reply or decline. As in a Fastify route, it may send the reply itself or
 * return the payload. Nothing or `false`, with no reply sent, declines.
 */
export function replyOrDecline(
  reply: FastifyReply,
  call: () => unknown,
): 'answered' | undefined | Promise<'answered' | undefined> {
  // `reply.sent` stays false while a stream or an async hook is at work.
  answering.delete(reply)
  const send = reply.send.bind(reply)
  const { statusCode } = reply
  reply.send = (payload) => {
    answering.add(reply)
    return send(payload)
  }
  const result = call()
  return andThen(result === reply ? 'answered' : settled(result), (payload): 'answered' | undefined => {
    if (result === reply || payload === reply || answering.has(reply) || reply.sent || reply.raw.headersSent)
      return 'answered'
    if (payload instanceof Error) throw payload
    if (payload === undefined || payload === false) {
      reply.raw.statusCode = statusCode
      return undefined
    }
    void send(payload === true ? undefined : payload)
    return 'answered'
  })
}

/** Query builders and older libraries return thenables that are not promises. */
function settled(result: unknown): unknown {
  return typeof (result as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function'
    ? Promise.resolve(result)
    : result
}

/** A route's parameters, and those of the Fastify prefix. The router's own `*` means nothing to a handler. */
export function withMountParams(ofRouter: unknown, params: Params): Params {
  const ofMount = Object.entries(ofRouter as Params).filter(([name]) => name !== '*')
  return { ...Object.fromEntries(ofMount), ...params }
}
