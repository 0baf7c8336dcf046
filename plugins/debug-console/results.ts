import { toJson } from './json.js'
import { Markup } from './markup.js'
import { Table } from './table.js'

const MAX_RESULT_SIZE = 32 * 1024 * 1024
const IMAGE_TYPES = [
  'image/png',
  'image/jpeg',
  'image/gif',
  'image/webp',
  'image/avif',
  'image/bmp',
  'image/svg+xml',
] as const

type ImageType = (typeof IMAGE_TYPES)[number]

export class Image {
  readonly type: ImageType
  readonly bytes: Buffer

  /** @internal */
  constructor(bytes: Buffer, type: ImageType) {
    this.bytes = bytes
    this.type = type
  }
}

export type Result =
  | { kind: 'text' | 'json' | 'html'; text: string }
  | { kind: 'table'; table: Table }
  | { kind: 'image'; image: Image }

function limited<Data extends { length: number }>(data: Data): Data {
  if (data.length > MAX_RESULT_SIZE) throw new RangeError(`A result may have ${MAX_RESULT_SIZE} bytes.`)
  return data
}

/** An encoded image as a command's result. The bytes are copied, so the program may reuse its buffer. */
export function image(data: Uint8Array | string, type: ImageType = 'image/png'): Image {
  if (!IMAGE_TYPES.includes(type)) throw new TypeError(`An image must be one of ${IMAGE_TYPES.join(', ')}.`)
  return new Image(Buffer.from(limited(data)), type)
}

export function toResult(value: unknown): Result {
  if (value instanceof Table) return { kind: 'table', table: value }
  if (value instanceof Image) return { kind: 'image', image: value }
  if (value instanceof Markup) return { kind: 'html', text: limited(value.toString()) }
  if (typeof value === 'string') return { kind: 'text', text: limited(value) }
  if (value === undefined) return { kind: 'text', text: 'Done.' }
  return { kind: 'json', text: limited(toJson(value, 2)) }
}
