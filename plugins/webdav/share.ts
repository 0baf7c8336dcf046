import type { FastifyRequest } from 'fastify'
import { outerPrefixOf } from '../../lib/http/index.js'
import type { Site, Target, Visit } from '../../lib/site/index.js'
import type { StateStore } from '../../lib/state/index.js'

export const WRITE_METHODS = [
  'PUT',
  'DELETE',
  'MKCOL',
  'COPY',
  'MOVE',
  'PROPPATCH',
  'LOCK',
  'UNLOCK',
] as const

export type WriteMethod = (typeof WRITE_METHODS)[number]

export function isWrite(method: string): method is WriteMethod {
  return (WRITE_METHODS as readonly string[]).includes(method)
}

/** Those of the share's `respond` steps. */
export const TRAITS = { checksRights: true, skipsFolders: true, dependsOn: [] }

export interface Share {
  site: Site
  store: StateStore
  davRoot: string | undefined
  allowScripts: boolean
  createParents: boolean
  listFolders: boolean
  maxBodySize: number
  typeOf: (path: string) => string | undefined
  /** Throws unless the client may write. A read-only share has none. */
  admitWriter?: (call: Call) => Promise<void>
  /** The writers' file alone decides on a write. */
  overrulesPasswords: boolean
  /** Loaded only together with `admitWriter`. */
  writes?: Record<WriteMethod, (call: Call) => Promise<void>>
}

/** One request to a share. */
export interface Call {
  share: Share
  visit: Visit
  target: Target
}

export function headerOf({ headers }: FastifyRequest, name: string): string | undefined {
  return headers[name]?.toString()
}

export function allowedMethods({ admitWriter }: Share, except: readonly string[] = []): string {
  const methods = ['GET', 'HEAD', 'POST', 'OPTIONS', 'PROPFIND', ...(admitWriter ? WRITE_METHODS : [])]
  return methods.filter((method) => !except.includes(method)).join(', ')
}

/** The request's path as its client knows it. */
export function publicPath({ visit, target }: Call): string {
  return outerPrefixOf(visit.request) + target.path
}
