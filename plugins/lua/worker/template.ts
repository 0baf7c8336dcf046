import type { Bytes } from '../bytes.js'

const OPENING_TAG = /<\?(?!xml[\s-])/g
const WITH_PERCENT_TAG = /<\?(?!xml[\s-])|<%/g
/** `<?lua` is a tag of its own, unless it begins a longer name or `lua = ...`. */
const LANGUAGE_NAME = /^lua(?=[\s=]|$)(?!\s+=)/
const LINE_END = /\r\n?|\n/g
const STRING_OR_COMMENT = /(?:--)?\[(=*)\[[^]*?\]\1\]|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'|(--[^\r\n]*)/g
const FINAL_RETURN = /\breturn(?=[\s;]*$)/

function countLineEnds(text: Bytes): number {
  return text.match(LINE_END)?.length ?? 0
}

function copying(text: Bytes): Bytes {
  if (text === '') return ' '
  const escaped = text.replace(/["\\\r\n]/g, (byte) => `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`)
  return `;__write("${escaped}");${'\n'.repeat(countLineEnds(text))} `
}

/** A comment would swallow what follows the tag, and a line end of our own would shift the line numbers. */
function withoutLineComments(code: Bytes): Bytes {
  if (!code.includes('--')) return code
  return code.replace(STRING_OR_COMMENT, (token, _level, lineComment?: string) => (lineComment ? ' ' : token))
}

function running(tag: Bytes): Bytes {
  const code = withoutLineComments(tag).replace(LANGUAGE_NAME, '')
  if (code.startsWith('=')) return `;__show(${code.slice(1)});`
  // Lua allows `return` only at the end of a block, and text nearly always follows the tag.
  return code.replace(FINAL_RETURN, 'do return end')
}

/** A page as one Lua chunk with the same line numbers. The chunk takes the two functions that write. */
export function translatePage(page: Bytes, hasPercentTags = false): Bytes {
  let chunk = 'local __write, __show = ...;'
  let at = 0
  for (const { 0: opening, index: start } of page.matchAll(hasPercentTags ? WITH_PERCENT_TAG : OPENING_TAG)) {
    if (start < at) continue
    const closing = `${opening.slice(1)}>`
    const end = page.indexOf(closing, start + 2)
    // To copy the rest as text would publish its code.
    if (end < 0)
      return `${'\n'.repeat(countLineEnds(page.slice(0, start)))}error("this ${opening} has no ${closing}")`
    chunk += copying(page.slice(at, start)) + running(page.slice(start + 2, end))
    at = end + 2
  }
  return chunk + copying(page.slice(at))
}
