import type { Visit } from '../site/index.js'

/** What needed a login stays out of shared caches. */
export function setCacheControl({ reply, login }: Visit, directives: string): void {
  void reply.header('cache-control', (login ? 'private, ' : '') + directives)
}
