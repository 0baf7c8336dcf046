import { METHODS } from 'node:http'
import { inspect } from 'node:util'
import type { FastifyReply } from 'fastify'
import { refuseUnknownOptions } from '../../lib/site/define-plugin.js'
import { ConfigError } from '../../lib/site/errors.js'
import type { UriHandler, UriHandlerRoute } from '../../lib/site/handler-types.js'
import { toList } from '../../lib/site/pairs.js'
import type { Step } from '../../lib/site/phases.js'
import { andThen, runSteps } from '../../lib/site/run-steps.js'
import type { Site } from '../../lib/site/site.js'
import { UriTable } from '../../lib/site/uri-table.js'
import { replyOrDecline } from '../../lib/site/user-code.js'
import { borrowBodyParsers } from './bodies.js'
import { addCookies } from './cookies.js'
import { borrowUploads } from './uploads.js'

type Equip = (reply: FastifyReply, limits: Limits) => void | Promise<void>

interface Limits {
  maxBodySize: number
  maxUploadSize: number
}

interface Handlers {
  table: UriTable<Step>
  equip: Equip
}

const handlersBySite = new WeakMap<Site, Handlers>()

/** All registrations in a site share one table, so the longest URI wins among them all. */
async function handlersOf(site: Site): Promise<Handlers> {
  const known = handlersBySite.get(site)
  if (known) return known
  const [addUploads, addBody] = [await borrowUploads(site.scope), await borrowBodyParsers(site.scope)]
  const table = new UriTable<Step>()
  const equip: Equip = (reply, { maxBodySize, maxUploadSize }) => {
    addCookies(reply)
    addUploads(reply, maxUploadSize)
    return addBody(reply, maxBodySize)
  }
  site.add('handle', 'uri-handlers', (visit, target) =>
    runSteps(table.matches(site.localPath(target.path)), visit, target),
  )
  handlersBySite.set(site, { table, equip })
  return { table, equip }
}

function checked(route: UriHandlerRoute): Limits & { methods: string[] } {
  const {
    uri,
    handler,
    method = [],
    maxBodySize = 1024 ** 2,
    maxUploadSize = 64 * 1024 ** 2,
  } = { ...route } as Partial<UriHandlerRoute>
  if (typeof uri !== 'string' || typeof handler !== 'function') {
    throw new ConfigError(`each of handlers needs a uri and a handler function, not ${inspect(route)}`)
  }
  refuseUnknownOptions(route, ['uri', 'handler', 'method', 'maxBodySize', 'maxUploadSize'])
  const methods = toList(method).map((name) => name.toUpperCase())
  const unknown = methods.find((name) => !METHODS.includes(name) || name === 'CONNECT')
  if (unknown !== undefined) throw new ConfigError(`"${uri}" cannot have the method ${unknown}`)
  if (![maxBodySize, maxUploadSize].every((limit) => Number.isSafeInteger(limit) && limit >= 0)) {
    throw new ConfigError(`the limits of "${uri}" must be whole numbers of bytes`)
  }
  return {
    methods: methods.includes('GET') ? [...new Set([...methods, 'HEAD'])] : methods,
    maxBodySize,
    maxUploadSize,
  }
}

export async function addHandlers(site: Site, routes: readonly UriHandlerRoute[]): Promise<void> {
  const { table, equip } = await handlersOf(site)
  for (const route of routes) {
    const { methods, ...limits } = checked(route)
    site.acceptMethods(methods)
    table.add(route.uri, ({ request, reply, note }) => {
      if (methods.length > 0 && !methods.includes(request.method)) return undefined
      note?.(`handler: ${route.uri}, which may answer; if it declines, the rest applies`)
      return andThen(equip(reply, limits), () =>
        replyOrDecline(reply, () => route.handler(request as Parameters<UriHandler>[0], reply)),
      )
    })
  }
}
