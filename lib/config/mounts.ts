import { statSync } from 'node:fs'
import { ConfigError } from '../site/errors.js'
import { toList } from '../site/pairs.js'
import { compileUriPattern } from '../site/pattern.js'
import { byteSize, pathOf, textOf, type ValueType } from './value-types.js'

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

export function existingModule(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isFile() !== true)
    throw new ConfigError(`there is no module "${path}"; it must be a file of yours, not a package`)
  return path
}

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

export const handlerMounts: ValueType<string | readonly (string | HandlerMount)[], HandlerMount[]> = {
  label: '/URI=MODULE,...',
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
      uri: compileUriPattern(required(fields, 'uri')).source,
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

export const middlewareMounts: ValueType<string | readonly (string | MiddlewareMount)[], MiddlewareMount[]> =
  {
    label: '[/PATH=]MODULE,...',
    schema: mountSchema({ path: TEXT, module: TEXT }, ['module']),
    read: (raw, base) =>
      fieldsOf(raw, ['path', 'module']).map((fields) => ({
        path: textOf(fields.get('path') ?? '/'),
        module: moduleOf(fields, base),
      })),
  }
