import { networkInterfaces } from 'node:os'

/** The addresses by which other machines reach this one. */
export function outwardAddresses(withIpv6: boolean): string[] {
  try {
    return Object.values(networkInterfaces())
      .flatMap((addresses = []) => addresses)
      .filter(({ internal, family, scopeid }) => !internal && (family === 'IPv4' || (withIpv6 && !scopeid)))
      .map(({ address }) => address)
  } catch {
    // Some sandboxes do not tell.
    return []
  }
}
