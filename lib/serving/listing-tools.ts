import type { FileEntry } from '../files/index.js'
import type { Site, Visit } from '../site/index.js'

/** The same object for every request, so that its hashes are worked out once. */
export interface PageCode {
  style: string
  script: string
}

/** What another plugin adds to one listing page, so that its reader can write. */
export interface ListingTools {
  code: PageCode
  /** HTML for the toolbar. */
  buttons: string
  /** HTML for below the toolbar. */
  panels: string
  freeBytes?: number
}

/** The function gives nothing to a client that may not write in the folder. */
export const listingTools = new WeakMap<Site, (visit: Visit, folder: FileEntry) => ListingTools | undefined>()

/** The sites where `FOLDER/?download=zip` works. */
export const sitesWithArchives = new WeakSet<Site>()
