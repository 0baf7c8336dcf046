import { required } from '../../../lib/http/browser/dom.js'
import { here } from '../../../lib/http/browser/listing-parts.js'
import type { Facts } from './facts.js'

export const facts = JSON.parse(required('#tools', HTMLElement).dataset.facts ?? '') as Facts

/** The URL of a path below a folder, which is that of the page unless given. */
export function urlOf(path: string, folder = here()): string {
  return folder + path.split('/').map(encodeURIComponent).join('/')
}
