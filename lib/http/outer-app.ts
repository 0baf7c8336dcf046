import type { FastifyRequest } from 'fastify'

/** An Express or Connect application that has passed a request to `server.handler`. */
export interface OuterApp {
  /** The decoded path at which it has mounted us. It has taken that off the URL. */
  prefix: string
  next: (() => void) | undefined
}

export const outerApps = new WeakMap<object, OuterApp>()

/** What must go in front of a path of ours before a client or a script sees it. */
export function outerPrefixOf({ raw }: FastifyRequest): string {
  return outerApps.get(raw)?.prefix ?? ''
}
