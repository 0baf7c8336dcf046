import { isUtf8 } from 'node:buffer'

/** How much of a file decides its charset. */
export const CHARSET_SAMPLE_BYTES = 64 * 1024

const UTF8_PARAMETER = '; charset=utf-8'
const DECLARATIONS: [type: RegExp, declaration: RegExp][] = [
  [/^text\/html/, /<meta\s[^<>]{0,200}?charset\s*=\s*["']?\s*([\w-]+)/i],
  [/^text\/css/, /^@charset\s+["']([\w-]+)/i],
  [/^text\//, /^<\?xml\s[^>]{0,200}?encoding\s*=\s*["']([\w-]+)/i],
]

function isOtherThanUtf8(type: string, start: Buffer): boolean {
  // The mark goes before any declaration, in browsers too.
  if (start.toString('hex', 0, 3) === 'efbbbf') return false
  // The sample may end inside a letter.
  const isCut = start.length >= CHARSET_SAMPLE_BYTES
  const end = isCut ? start.findLastIndex((byte) => byte < 0x80 || byte >= 0xc0) : start.length
  if (!isUtf8(start.subarray(0, end))) return true
  const text = start.toString('latin1')
  const declared = DECLARATIONS.map(([types, declaration]) =>
    types.test(type) ? declaration.exec(text)?.[1] : undefined,
  ).find(Boolean)
  return declared !== undefined && !/^(utf-?8|(us-)?ascii)$/i.test(declared)
}

/** The type, with UTF-8 as its charset unless the content shows or names another. A header would overrule that. */
export function withCharset(type: string, sample?: () => Buffer): string {
  return sample && isOtherThanUtf8(type, sample().subarray(0, CHARSET_SAMPLE_BYTES))
    ? type
    : type + UTF8_PARAMETER
}
