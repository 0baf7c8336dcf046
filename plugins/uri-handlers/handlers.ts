import { METHODS } from 'node:http'
import { inspect } from 'node:util'
import { refuseUnknownOptions } from '../../lib/site/define-plugin.js'
import { ConfigError } from '../../lib/site/errors.js'
import type { UriHandlerRoute } from '../../lib/site/handler-types.js'
import { toList } from '../../lib/site/pairs.js'
import type { Step } from '../../lib/site/phases.js'
import { andThen, runSteps } from '../../lib/site/run-steps.js'
import type { Site } from '../../lib/site/site.js'
import { UriTable } from '../../lib/site/uri-table.js'
import { replyOrDecline } from '../../lib/site/user-code.js'
import { borrowBodyParsers } from './bodies.js'
import { borrowCookies } from './cookies.js'
import { borrowUploads } from './uploads.js'

type Equip = (reply: Parameters<Step>[0]['reply'], limits: Limits) => void | Promise<void>

export interface Limits {
  bodyLimit: number
  uploadLimit: number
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
  const [addCookies, addUploads, addBody] = [
    await borrowCookies(site.scope),
    await borrowUploads(site.scope),
    await borrowBodyParsers(site.scope),
  ]
  const table = new UriTable<Step>()
  const equip: Equip = (reply, { bodyLimit, uploadLimit }) => {
    addCookies(reply)
    addUploads(reply, uploadLimit)
    return addBody(reply.request, bodyLimit)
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
    bodyLimit = 1024 ** 2,
    uploadLimit = 64 * 1024 ** 2,
  } = { ...route } as Partial<UriHandlerRoute>
  if (typeof uri !== 'string' || typeof handler !== 'function') {
    throw new ConfigError(`each of handlers needs a uri and a handler function, not ${inspect(route)}`)
  }
  refuseUnknownOptions(route, ['uri', 'handler', 'method', 'bodyLimit', 'uploadLimit'])
  const methods = toList(method).map((name) => name.toUpperCase())
  const unknown = methods.find((name) => !METHODS.includes(name) || name === 'CONNECT')
  if (unknown !== undefined) throw new ConfigError(`"${uri}" cannot have the method ${unknown}`)
  if (![bodyLimit, uploadLimit].every((limit) => Number.isSafeInteger(limit) && limit >= 0)) {
    throw new ConfigError(`the limits of "${uri}" must be whole numbers of bytes`)
  }
  return {
    methods: methods.includes('GET') ? [...new Set([...methods, 'HEAD'])] : methods,
    bodyLimit,
    uploadLimit,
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
      return andThen(equip(reply, limits), () => replyOrDecline(reply, () => route.handler(request, reply)))
    })
  }
}
