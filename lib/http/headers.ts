import type { IncomingMessage } from 'node:http'
import type { FastifyReply } from 'fastify'

/** Keeps what a hook of the host has put there, such as the `Origin` of CORS. */
export function addVary(reply: FastifyReply, header: string): void {
  const present = reply.getHeader('vary')?.toString()
  if (present === undefined) void reply.header('vary', header)
  else if (
    !present
      .toLowerCase()
      .split(/\s*,\s*/)
      .includes(header.toLowerCase())
  )
    void reply.header('vary', `${present}, ${header}`)
}

/** A browser enforces every policy that it gets, so ours never replaces the site's. */
export function addContentSecurityPolicy(reply: FastifyReply, policy: string): void {
  const name = 'content-security-policy'
  const present = [reply.getHeader(name) ?? []].flat()
  void reply.header(name, present.length === 0 ? policy : [...new Set([...present, policy])])
}

/** As `request.headers[name]`, for a name in lower case. Node builds that whole object on first use, which takes a tenth of a repeated reply. */
export function headerIn(request: IncomingMessage, name: string): string | undefined {
  const lines = request.rawHeaders
  let value: string | undefined
  for (let at = 0; at < lines.length; at += 2) {
    const written = lines[at] as string
    if (written.length !== name.length || (written.charCodeAt(0) | 0x20) !== name.charCodeAt(0)) continue
    if (written.toLowerCase() !== name) continue
    // Node has a rule for each header that is repeated.
    if (value !== undefined) return request.headers[name] as string
    value = lines[at + 1]
  }
  return value
}
