import type { Server } from 'node:http'
import type { Socket } from 'node:net'
import type { Config } from '../../config/index.js'

/** The connections of all ports that speak one version of HTTP. */
export interface Protocol {
  accept(socket: Socket): void
  /** From now on this server gets every request, also those on connections that are open already. */
  switchTo(server: Server, config: Config): void
  /** Whether a request or a WebSocket that this server took is still going on. */
  isInUse(server: Server): boolean
  /** Waits for the requests that are in progress now, and for no later one. */
  settle(): Promise<unknown>
  /** Closes each connection as soon as it has no request in progress. */
  drain(): Promise<void>
  destroyAll(): void
}
