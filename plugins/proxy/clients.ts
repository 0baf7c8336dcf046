import { compileAcl, compileSubnets } from '../../lib/patterns/index.js'
import type { ProxyOptions } from './config.js'

export type Standing = 'local' | 'remote' | 'refused'

const isLoopback = compileSubnets(['127.0.0.0/8', '::1'])

/**
 * The function takes the peer of the socket, and the addresses that Fastify's `trustProxy` believes to be
 * behind it. Every one must pass, so a forwarded header can take rights away and never gives any.
 */
export function compileClientRules({
  clients,
  authFile,
}: ProxyOptions): (peer: string | undefined, forwarded?: readonly string[]) => Standing {
  const entryFor = clients === undefined ? undefined : compileAcl(clients)
  const isAdmitted = (address: string): boolean =>
    entryFor ? entryFor(address)?.allows === true : authFile !== undefined || isLoopback(address)

  return (peer, forwarded = []) => {
    // A Unix socket has no address, and whatever is behind it is unknown.
    const chain = [peer ?? '', ...forwarded.filter(Boolean)]
    if (!chain.every(isAdmitted)) return 'refused'
    return chain.every(isLoopback) ? 'local' : 'remote'
  }
}
