import { ConfigError } from '../../lib/errors/index.js'
import type { Middleware, UriHandler, UriHandlerRoute } from '../../lib/handlers/index.js'
import {
  byteSize,
  type ConfigWith,
  existingModule,
  ifAnySet,
  keptIfValid,
  type OptionRows,
  pathOf,
  type Surroundings,
  textOf,
  unlessEmpty,
  type ValueType,
} from '../../lib/options/index.js'
import { compileUri } from '../../lib/patterns/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import { toList } from '../../lib/text/index.js'

export interface HandlerMount {
  uri: string
  module: string
  method?: string | readonly string[]
  max_body_size?: number
  max_upload_size?: number
}

export interface MiddlewareMount {
  path?: string
  module: string
}

const SIZES = ['max_body_size', 'max_upload_size']

/** Each item is a map of `keys`, or the text `PLACE=MODULE`, where `keys[0]` names the place. */
function fieldsOf(raw: unknown, keys: readonly [string, ...string[]]): Map<string, unknown>[] {
  const items: unknown[] = typeof raw === 'string' ? toList(raw) : [raw].flat()
  return items.map((item) => {
    if (typeof item === 'string') {
      const cut = item.indexOf('=')
      return new Map<string, unknown>([
        ['module', item.slice(cut + 1).trim()],
        [keys[0], cut < 0 ? undefined : item.slice(0, cut).trim()],
      ])
    }
    const entries: [string, unknown][] =
      item instanceof Map ? [...(item as Map<string, unknown>)] : Object.entries({ ...(item as object) })
    const fields = new Map(entries.map(([key, value]) => [key.toLowerCase(), value]))
    const unknown = [...fields.keys()].find((key) => !keys.includes(key))
    if (unknown !== undefined)
      throw new ConfigError(`unknown key "${unknown}" in an entry; the keys are ${keys.join(', ')}`)
    return fields
  })
}

function required(fields: Map<string, unknown>, key: string): string {
  if (!fields.get(key)) throw new ConfigError(`each entry needs a ${key}`)
  return textOf(fields.get(key))
}

const moduleOf = (fields: Map<string, unknown>, base: string): string =>
  existingModule(pathOf(required(fields, 'module'), base))

const mountSchema = (properties: object, needed: string[]): object => ({
  type: ['string', 'array'],
  items: { type: ['string', 'object'], properties, required: needed, additionalProperties: false },
})
const TEXT = { type: 'string' }

const handlerMounts: ValueType<string | readonly (string | HandlerMount)[], HandlerMount[]> = {
  label: '/URI=MODULE,...',
  files: { role: ['default', 'websocket'], of: (mounts) => mounts.map(({ module }) => module) },
  schema: mountSchema(
    {
      uri: TEXT,
      module: TEXT,
      method: { type: ['string', 'array'], items: TEXT },
      max_body_size: byteSize.schema,
      max_upload_size: byteSize.schema,
    },
    ['uri', 'module'],
  ),
  read: (raw, base) =>
    fieldsOf(raw, ['uri', 'module', 'method', ...SIZES]).map((fields) => ({
      uri: keptIfValid(compileUri)(required(fields, 'uri')),
      module: moduleOf(fields, base),
      ...(fields.get('method') ? { method: toList(fields.get('method')) } : {}),
      ...Object.fromEntries(
        SIZES.filter((key) => fields.get(key) !== undefined).map((key) => [
          key,
          byteSize.read(fields.get(key), base),
        ]),
      ),
    })),
}

const middlewareMounts: ValueType<string | readonly (string | MiddlewareMount)[], MiddlewareMount[]> = {
  label: '[/PATH=]MODULE,...',
  files: { role: ['default'], of: (mounts) => mounts.map(({ module }) => module) },
  schema: mountSchema({ path: TEXT, module: TEXT }, ['module']),
  read: (raw, base) =>
    fieldsOf(raw, ['path', 'module']).map((fields) => ({
      path: textOf(fields.get('path') ?? '/'),
      module: moduleOf(fields, base),
    })),
}

export interface UriHandlersOptions extends MountOptions {
  handlers?: readonly UriHandlerRoute[]
  /** Express-style functions. They run in this order, before any handler or file. */
  middleware?: readonly (Middleware | { path?: string; middleware: Middleware })[]
}

export const section = 'Your own code'

export const options = {
  handlers: {
    type: handlerMounts,
    help: 'Modules that answer by URI. In JSON or YAML, a list of { uri, module, method }.',
  },
  middleware: {
    type: middlewareMounts,
    help: 'Modules with Express-style middleware. In JSON or YAML, also a list of { path, module }.',
  },
} as const satisfies OptionRows

/** A module that is not loaded keeps its URI, and declines. */
export function pluginOptions(
  config: ConfigWith<typeof options>,
  surroundings: Surroundings,
): UriHandlersOptions | false {
  const handlers = config.handlers?.flatMap(
    ({ module, uri, method, max_body_size: maxBodySize, max_upload_size: maxUploadSize }) => {
      const { default: handler } = surroundings.moduleAt(module) ?? { default: () => undefined }
      return handler ? { uri, method, maxBodySize, maxUploadSize, handler: handler as UriHandler } : []
    },
  )
  const passOn: Middleware = (_request, _response, next) => next()
  const middleware = config.middleware?.map(({ module, path }) => ({
    path,
    middleware: (surroundings.moduleAt(module)?.default ?? passOn) as Middleware,
  }))
  return ifAnySet({ handlers: unlessEmpty(handlers), middleware: unlessEmpty(middleware) })
}
