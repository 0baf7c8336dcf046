import { type CookieSerializeOptions, fastifyCookie } from '@fastify/cookie'
import type { FastifyReply } from 'fastify'
import { isSecure } from '../../lib/http/index.js'

function setCookie(
  this: FastifyReply,
  name: string,
  value: string,
  options: CookieSerializeOptions = {},
): FastifyReply {
  if (options.signed)
    throw new Error('a signed cookie needs @fastify/cookie with a secret on the application')
  const secure = options.secure === 'auto' ? isSecure(this.request) : options.secure
  const maxAge = options.maxAge && Math.floor(options.maxAge)
  return this.header(
    'set-cookie',
    fastifyCookie.serialize(name, value, { sameSite: 'lax', ...options, secure, maxAge }),
  )
}

function clearCookie(this: FastifyReply, name: string, options?: CookieSerializeOptions): FastifyReply {
  return setCookie.call(this, name, '', { path: '/', ...options, expires: new Date(0), maxAge: 0 })
}

/** Adds `request.cookies` and `reply.setCookie`, unless the host has @fastify/cookie itself. */
export function addCookies(reply: FastifyReply): void {
  if (typeof (reply as Partial<FastifyReply>).setCookie === 'function') return
  reply.request.cookies = fastifyCookie.parse(reply.request.headers.cookie ?? '')
  Object.assign(reply, { setCookie, cookie: setCookie, clearCookie })
}
