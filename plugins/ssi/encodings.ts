// The values of `encoding=` and `decoding=`. All of them work on bytes.
import { checkLength, type Text, transform } from './text.js'

type Coding = (bytes: string) => string

const ENTITIES: Partial<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

/** Unlike Apache, it escapes the single quote too, which may end an attribute. */
export function escapeEntities(bytes: string): string {
  return bytes.replace(/[&<>"']/g, (sign) => ENTITIES[sign] ?? '&#39;')
}

export function hexOf(byte: string): string {
  return byte.charCodeAt(0).toString(16).padStart(2, '0')
}

export function percentEncode(bytes: string, unsafe: RegExp): string {
  return bytes.replace(unsafe, (byte) => `%${hexOf(byte)}`)
}

/** `%00` stays as it is, because no variable of a command can hold that byte. */
export function percentDecode(bytes: string): string {
  return bytes.replace(/%(?!00)([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
}

const CODINGS = {
  encoding: new Map<string, Coding>([
    ['none', (bytes) => bytes],
    ['entity', escapeEntities],
    ['url', (bytes) => percentEncode(bytes, /[^\w$&()*+,./:;=@~!-]/g)],
    ['urlencoded', (bytes) => percentEncode(bytes, /[^\w *.-]/g).replaceAll(' ', '+')],
    ['base64', (bytes) => Buffer.from(bytes, 'latin1').toString('base64')],
  ]),
  decoding: new Map<string, Coding>([
    ['none', (bytes) => bytes],
    ['url', percentDecode],
    ['urlencoded', (bytes) => percentDecode(bytes.replaceAll('+', ' '))],
    ['base64', (bytes) => Buffer.from(bytes, 'base64').toString('latin1')],
  ]),
}

/** Each is a list such as `url,entity`. */
export type Codings = Record<keyof typeof CODINGS, string>

/** Decodes, and then encodes. */
export function recode(text: Text, codings: Codings): Text {
  let result = text
  for (const kind of ['decoding', 'encoding'] as const) {
    for (const name of codings[kind].toLowerCase().split(/[\s,]+/)) {
      const coding = CODINGS[kind].get(name)
      if (!coding) throw new Error(`the ${kind} "${name}" is not known`)
      checkLength(result.length)
      if (name !== 'none') result = transform(result, coding)
    }
  }
  return result
}
