import { statSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import type { WebSocketRoute } from '../../plugins/websocket/index.js'
import { ConfigError } from '../site/errors.js'
import type { HttpErrorHandler, Middleware, UriHandler, UriHandlerRoute } from '../site/handler-types.js'
import { oneLine } from '../site/log-text.js'
import type { Config } from './model.js'

export interface UserModules {
  handlers: UriHandlerRoute[]
  websockets: WebSocketRoute[]
  middleware: { path?: string; middleware: Middleware }[]
  errorHandler: HttpErrorHandler | undefined
}

export const NO_MODULES: UserModules = {
  handlers: [],
  websockets: [],
  middleware: [],
  errorHandler: undefined,
}

const firstSeen = new Map<string, number>()

/** Node keeps a module for good. After an edit, a reload asks for it under a new URL. */
function urlOf(path: string): string {
  const { mtimeMs } = statSync(path)
  if (!firstSeen.has(path)) firstSeen.set(path, mtimeMs)
  return pathToFileURL(path).href + (firstSeen.get(path) === mtimeMs ? '' : `?edited=${mtimeMs}`)
}

type Exports = Partial<Record<'default' | 'websocket', unknown>>

/** Throws every bad module in one error. */
export async function loadModules(config: Config): Promise<UserModules> {
  const modules: UserModules = { handlers: [], websockets: [], middleware: [], errorHandler: undefined }
  const faults: string[] = []
  async function load(option: string, path: string, names: readonly (keyof Exports)[]): Promise<Exports> {
    try {
      const exports = (await import(urlOf(path))) as Exports
      const given = names.filter((name) => exports[name] !== undefined)
      if (given.length > 0 && given.every((name) => typeof exports[name] === 'function')) return exports
      faults.push(`${option}: "${path}" must export a function as ${names.join(' or ')}`)
    } catch (error) {
      faults.push(oneLine(`${option}: cannot load "${path}": ${String(error)}`))
    }
    return {}
  }

  for (const {
    module,
    uri,
    method,
    max_body_size: maxBodySize,
    max_upload_size: maxUploadSize,
  } of config.handlers ?? []) {
    const route = { uri, method, maxBodySize, maxUploadSize }
    const exports = await load('handlers', module, ['default', 'websocket'])
    if (exports.default) modules.handlers.push({ ...route, handler: exports.default as UriHandler })
    if (exports.websocket)
      modules.websockets.push({ uri: route.uri, handler: exports.websocket as WebSocketRoute['handler'] })
  }
  for (const { module, path } of config.middleware ?? []) {
    modules.middleware.push({
      path,
      middleware: (await load('middleware', module, ['default'])).default as Middleware,
    })
  }
  if (config.error_handler !== undefined) {
    modules.errorHandler = (await load('error_handler', config.error_handler, ['default']))
      .default as HttpErrorHandler
  }
  if (faults.length > 0) throw new ConfigError(faults.join('\n'))
  return modules
}

/** For a dry run: the same mounts, with code that declines. */
export function standInModules({ handlers = [], middleware = [] }: Config): UserModules {
  return {
    ...NO_MODULES,
    handlers: handlers.map(({ uri, method }) => ({ uri, method, handler: () => undefined })),
    middleware: middleware.map(({ path }) => ({ path, middleware: (_request, _response, next) => next() })),
  }
}
