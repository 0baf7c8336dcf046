import type { EventEmitter } from 'node:events'
import type { FastifyInstance } from 'fastify'

function privateMember(scope: FastifyInstance, name: string): unknown {
  for (let owner: unknown = scope; owner; owner = Object.getPrototypeOf(owner)) {
    const key = Object.getOwnPropertySymbols(owner).find(
      ({ description }) => description === `fastify.${name}`,
    )
    if (key) return Reflect.get(scope, key)
  }
  return undefined
}

/** On `localhost`, Fastify adds a server for each further address. It has no public way to reach them. */
export function onFurtherServers(scope: FastifyInstance, prepare: (server: EventEmitter) => void): void {
  scope.addHook('onListen', (done) => {
    for (const server of (privateMember(scope, 'serverBindings') ?? []) as EventEmitter[]) prepare(server)
    done()
  })
}

/** The prefixes at which the application has set a 404 handler, without a final slash. Nothing public tells. */
export function notFoundPrefixesOf(scope: FastifyInstance): string[] {
  const parent = Object.getPrototypeOf(scope) as Partial<FastifyInstance>
  if (parent.register) return notFoundPrefixesOf(parent as FastifyInstance)
  const within = (each: FastifyInstance): string[] => [
    ...(privateMember(each, 'canSetNotFoundHandler') === false ? [each.prefix.replace(/\/$/, '')] : []),
    ...((privateMember(each, 'children') ?? []) as FastifyInstance[]).flatMap(within),
  ]
  return [...new Set(within(scope))]
}
