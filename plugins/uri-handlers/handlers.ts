import { METHODS } from 'node:http'
import { inspect } from 'node:util'
import { ConfigError } from '../../lib/errors/index.js'
import {
  replyOrDecline,
  type UriHandler,
  type UriHandlerRoute,
  withMountParams,
} from '../../lib/handlers/index.js'
import { UriTable } from '../../lib/patterns/index.js'
import {
  andThen,
  refuseUnknownOptions,
  runSteps,
  type Site,
  type Step,
  type Visit,
} from '../../lib/site/index.js'
import { toList } from '../../lib/text/index.js'
import { compileBodyParser } from './bodies.js'
import { addCookies } from './cookies.js'
import { installFileSending } from './send-file.js'
import { addUploads } from './uploads.js'

type Equip = (visit: Visit, limits: Limits) => void | Promise<void>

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
  const addBody = compileBodyParser(site.scope)
  const addFileSending = await installFileSending(site)
  const table = new UriTable<Step>()
  const equip: Equip = (visit, { maxBodySize, maxUploadSize }) => {
    addCookies(visit.reply)
    addFileSending(visit)
    addUploads(visit.reply, maxUploadSize)
    return addBody(visit.reply, maxBodySize)
  }
  site.add(
    'handle',
    'uri-handlers',
    (visit, target) => {
      const { request } = visit
      const ofRouter = request.params
      const steps = table.matches(site.localPath(target.path)).map(({ value: step, params }): Step => () => {
        request.params = params ? withMountParams(ofRouter, params) : ofRouter
        return step(visit, target)
      })
      if (steps.length > 0) visit.recording?.discard()
      return runSteps(steps, visit, target)
    },
    { dependsOn: [] },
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
  refuseUnknownOptions(route, ['uri', 'handler', 'method', 'exact', 'maxBodySize', 'maxUploadSize'])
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
    table.add(
      route.uri,
      (visit) => {
        const { request, reply, note } = visit
        if (methods.length > 0 && !methods.includes(request.method)) return undefined
        note?.(`handler: ${route.uri}, which may answer; if it declines, the rest applies`)
        return andThen(equip(visit, limits), () =>
          replyOrDecline(reply, () => route.handler(request as Parameters<UriHandler>[0], reply)),
        )
      },
      route.exact,
    )
  }
}
