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
