// The styles and scripts of a page, and the policy that allows those and no others.
import { BASE_STYLE, inlineSource } from '../../lib/http/index.js'
import type { PageCode } from '../../lib/serving/index.js'
import listingStyle from './browser/listing.css.js'
import listingScript from './browser/listing.ts.js'
import shareStyle from './browser/share/share.css.js'
import shareScript from './browser/share/share.ts.js'
import type { Reader } from './reader.js'

const LISTING: PageCode = { style: BASE_STYLE + listingStyle, script: listingScript }
const SHARE: PageCode = { style: shareStyle, script: shareScript }

/** Whether the page has a selection, menus and the picture viewer. */
export const isShare = ({ mayZip, tools }: Reader): boolean => mayZip || tools !== undefined

export function codeFor(reader: Reader): PageCode[] {
  return [LISTING, ...(isShare(reader) ? [SHARE] : []), ...(reader.tools ? [reader.tools.code] : [])]
}

const hashes = new WeakMap<PageCode, PageCode>()

function hashesOf(code: PageCode): PageCode {
  const known = hashes.get(code) ?? { style: inlineSource(code.style), script: inlineSource(code.script) }
  hashes.set(code, known)
  return known
}

export function policyFor(reader: Reader): string {
  const sources = codeFor(reader).map(hashesOf)
  return [
    "default-src 'none'",
    `style-src ${sources.map(({ style }) => style).join(' ')}`,
    `script-src ${sources.map(({ script }) => script).join(' ')}`,
    isShare(reader) ? "img-src 'self' data:" : 'img-src data:',
    "base-uri 'none'",
    reader.mayZip ? "form-action 'self'" : "form-action 'none'",
    // Another site must not frame a page that has a Delete button.
    ...(reader.tools ? ["connect-src 'self'", "frame-ancestors 'self'"] : []),
  ].join('; ')
}
