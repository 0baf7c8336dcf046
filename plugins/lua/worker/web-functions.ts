import { createHash } from 'node:crypto'
import type { Bytes } from '../bytes.js'
import type { HostFunctions } from './machine.js'

function urlEncode(bytes: Bytes): Bytes {
  return bytes.replace(/[^\w.~-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`)
}

function urlDecode(bytes: Bytes, isForm: boolean): Bytes {
  return (isForm ? bytes.replaceAll('+', ' ') : bytes).replace(/%([\da-f]{2})/gi, (_escape, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  )
}

function splitPair(pair: Bytes): [name: Bytes, value: Bytes] {
  const at = pair.indexOf('=')
  return at < 0 ? [pair, ''] : [pair.slice(0, at), pair.slice(at + 1)]
}

function formValue(form: Bytes, wanted: Bytes, occurrence: number): Bytes | undefined {
  let toSkip = occurrence
  for (const [pair] of form.matchAll(/[^&]+/g)) {
    const [name, value] = splitPair(pair)
    if (urlDecode(name, true) === wanted && toSkip-- === 0) return urlDecode(value, true)
  }
  return undefined
}

/** `trim` would also take 0xA0, which is part of many UTF-8 characters. */
function withoutBlanks(bytes: Bytes): Bytes {
  return /[^ \t](?:[^]*[^ \t])?/.exec(bytes)?.[0] ?? ''
}

function cookieValue(header: Bytes, wanted: Bytes): Bytes | undefined {
  for (const [pair] of header.matchAll(/[^;]+/g)) {
    const [name, value] = splitPair(pair)
    if (withoutBlanks(name) === wanted) return withoutBlanks(value).replace(/^"([^]*)"$/, '$1')
  }
  return undefined
}

/** Node would skip what is not Base64. Line ends are allowed, since encoders wrap long text. */
function base64Decode(coded: Bytes): Bytes | undefined {
  const digits = coded.replace(/[\r\n]/g, '').replace(/={1,2}$/, '')
  if (/[^A-Za-z\d+/]/.test(digits) || digits.length % 4 === 1) return undefined
  return Buffer.from(digits, 'base64').toString('latin1')
}

/** CivetWeb's additions to `mg`. */
export const WEB_FUNCTIONS: HostFunctions<unknown> = {
  url_encode: (_run, bytes) => [urlEncode(String(bytes))],
  url_decode: (_run, bytes, isForm) => [urlDecode(String(bytes), isForm === true)],
  get_var: (_run, form, name, occurrence) => [formValue(String(form), String(name), Number(occurrence))],
  get_cookie: (_run, header, name) => [cookieValue(String(header), String(name))],
  base64_encode: (_run, bytes) => [Buffer.from(String(bytes), 'latin1').toString('base64')],
  base64_decode: (_run, coded) => [base64Decode(String(coded))],
  md5: (_run, bytes) => [createHash('md5').update(String(bytes), 'latin1').digest('hex')],
}
