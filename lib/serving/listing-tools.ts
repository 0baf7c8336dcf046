import type { Site } from '../site/index.js'

/** What another plugin adds to a site's listing pages. */
export interface ListingTools {
  html: string
  style: string
  script: string
}

export const listingTools = new WeakMap<Site, ListingTools>()
