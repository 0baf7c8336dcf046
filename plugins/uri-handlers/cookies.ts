import fastifyCookie, { type CookieSerializeOptions } from '@fastify/cookie'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { scopeWith } from '../../lib/site/borrow.js'

type Codec = Pick<FastifyInstance, 'parseCookie' | 'serializeCookie'>

/** The function adds `request.cookies` and `reply.setCookie`, unless the host has @fastify/cookie itself. */
export async function borrowCookies(scope: FastifyInstance): Promise<(reply: FastifyReply) => void> {
  const codec = {} as Codec
  const ignore = (): void => undefined
  const decorate = (name: string, value: unknown): unknown => Object.assign(codec, { [name]: value })
  const plugin = fastifyCookie as unknown as (scope: FastifyInstance, options: object) => Promise<void>
  await plugin(
    scopeWith(scope, { decorate, decorateRequest: ignore, decorateReply: ignore, addHook: ignore }),
    {},
  )

  function setCookie(
    this: FastifyReply,
    name: string,
    value: string,
    options: CookieSerializeOptions = {},
  ): FastifyReply {
    if (options.signed)
      throw new Error('a signed cookie needs @fastify/cookie with a secret on the application')
    const secure = options.secure === 'auto' ? this.request.protocol === 'https' : options.secure
    return this.header(
      'set-cookie',
      codec.serializeCookie(name, value, { sameSite: 'lax', ...options, secure }),
    )
  }

  function clearCookie(this: FastifyReply, name: string, options?: CookieSerializeOptions): FastifyReply {
    return setCookie.call(this, name, '', { path: '/', ...options, expires: new Date(0), maxAge: 0 })
  }

  return (reply) => {
    if (typeof (reply as Partial<FastifyReply>).setCookie === 'function') return
    reply.request.cookies = codec.parseCookie(reply.request.headers.cookie ?? '')
    Object.assign(reply, { setCookie, cookie: setCookie, clearCookie })
  }
}
