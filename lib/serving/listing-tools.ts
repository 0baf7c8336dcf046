import type { Site } from '../site/index.js'

/** What another plugin adds to a site's listing pages. */
export interface ListingTools {
  html: string
  style: string
  script: string
}

export const listingTools = new WeakMap<Site, ListingTools>()

/** The sites where `FOLDER/?download=zip` works. */
export const sitesWithArchives = new WeakSet<Site>()
