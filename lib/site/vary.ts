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
