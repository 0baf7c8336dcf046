// What a client may do with each file. The `rights` plugin grants it, and other plugins obey it.
import type { FileEntry } from '../files/index.js'
import type { HttpError } from '../http/index.js'
import type { Site, Visit } from '../site/index.js'

/** From the lowest up. `drop` may add new files, and see or replace none. */
export const LEVELS = ['none', 'drop', 'read', 'write'] as const

export type Level = (typeof LEVELS)[number]

export const isBelowLevel = (a: Level, b: Level): boolean => LEVELS.indexOf(a) < LEVELS.indexOf(b)

/** One set of rules, applied to one client. */
export interface Grant {
  /** The lowest by any name of the file. With `isDeep`, also by any name that could lie inside it. */
  levelOf(file: FileEntry, isDeep: boolean): Level
  /** 401 if a login could help, and otherwise 403. */
  refuse(): Promise<HttpError>
}

/** The sites that have rules of their own, and whether those let anyone add or change a file. */
export const rightsOfSites = new WeakMap<Site, { allowsWrites: boolean }>()

/** By request, so that one that is handed to another route starts afresh. */
const grants = new WeakMap<object, Grant[]>()

export function grantsOf({ request }: Visit): readonly Grant[] {
  return grants.get(request) ?? []
}

export function addGrant(visit: Visit, grant: Grant): void {
  grants.set(visit.request, [...grantsOf(visit), grant])
}

/** `write` where no rules apply, which leaves the decision to the other guards. */
export function levelOf(visit: Visit, file: FileEntry, isDeep = false): Level {
  let lowest: Level = 'write'
  for (const grant of grantsOf(visit)) {
    const level = grant.levelOf(file, isDeep)
    if (isBelowLevel(level, lowest)) lowest = level
  }
  return lowest
}
