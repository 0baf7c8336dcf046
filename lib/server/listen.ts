import { once } from 'node:events'
import { lstatSync, unlinkSync } from 'node:fs'
import { type AddressInfo, connect, type Server } from 'node:net'
import { ConfigError, errorCode, systemReason } from '../errors/index.js'
import type { Listener } from '../options/index.js'

export interface ServerAddress {
  protocol: 'http' | 'https'
  /** The IP address that is bound. Empty for a Unix socket. */
  host: string
  port: number
  /** A URL that reaches it from this machine, with no final slash. For a Unix socket, `unix:PATH`. */
  url: string
  /** Set for a Unix socket. */
  path?: string
}

const BACKLOG = 4096
const LOOPBACK_FOR: Partial<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' }
const PORT_ADVICE: Partial<Record<string, string>> = {
  EADDRINUSE:
    'the port is already in use; stop the other program or choose another with --port or listening_ports',
  EACCES: 'permission denied; a port below 1024 needs root or CAP_NET_BIND_SERVICE',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
}
const SOCKET_ADVICE: Partial<Record<string, string>> = {
  EADDRINUSE: 'another program listens there, or a file that is no socket has that name',
  EACCES: 'its folder is missing, or this user may not write there',
}

export function hostInUrl(address: string): string {
  return address.includes(':') ? `[${address}]` : address
}

export function listenFailure({ host, port, path }: Listener, error: unknown): Error {
  const [where, advice] =
    path === undefined ? [`${hostInUrl(host)}:${port}`, PORT_ADVICE] : [`unix:${path}`, SOCKET_ADVICE]
  return new ConfigError(
    `cannot listen on ${where}: ${advice[errorCode(error) ?? ''] ?? systemReason(error)}`,
  )
}

/** A server that was killed leaves its socket behind. One that still answers is somebody's, and stays. */
async function removeIfStale(path: string): Promise<void> {
  if (lstatSync(path, { throwIfNoEntry: false })?.isSocket() !== true) return
  const probe = connect(path)
  const failure = await once(probe, 'connect').then(() => undefined, errorCode)
  probe.destroy()
  if (failure === 'ECONNREFUSED') unlinkSync(path)
}

export async function listen(server: Server, listener: Listener, backlog = BACKLOG): Promise<ServerAddress> {
  const { host, port, dualStack, path } = listener
  try {
    if (path !== undefined) await removeIfStale(path)
    // As with a port, every local user may connect. The socket's folder can narrow that.
    const place =
      path === undefined
        ? { host, port, ipv6Only: host === '::' && !dualStack }
        : { path, readableAll: true, writableAll: true }
    await once(server.listen({ ...place, backlog }), 'listening')
  } catch (error) {
    throw listenFailure(listener, error)
  }
  if (path !== undefined) return { protocol: 'http', host: '', port: 0, url: `unix:${path}`, path }
  const bound = server.address() as AddressInfo
  const protocol = listener.role === 'https' ? 'https' : 'http'
  const url = `${protocol}://${hostInUrl(LOOPBACK_FOR[bound.address] ?? bound.address)}:${bound.port}`
  return { protocol, host: bound.address, port: bound.port, url }
}
