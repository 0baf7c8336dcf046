import type { EventEmitter } from 'node:events'
import type { FastifyInstance } from 'fastify'

function bindingsOf(scope: FastifyInstance): EventEmitter[] {
  for (let owner: unknown = scope; owner; owner = Object.getPrototypeOf(owner)) {
    const key = Object.getOwnPropertySymbols(owner).find(
      ({ description }) => description === 'fastify.serverBindings',
    )
    if (key) return Reflect.get(scope, key) as EventEmitter[]
  }
  return []
}

/** On `localhost`, Fastify adds a server for each further address. It has no public way to reach them. */
export function onFurtherServers(scope: FastifyInstance, prepare: (server: EventEmitter) => void): void {
  scope.addHook('onListen', (done) => {
    bindingsOf(scope).forEach((server) => prepare(server))
    done()
  })
}
