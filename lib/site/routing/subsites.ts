import { pathBelow } from '../../http/index.js'
import { hostPatternsFor } from '../../patterns/index.js'
import { folded } from '../../text/index.js'
import type { Routes, Site } from '../contract.js'
import type { SiteRoutes } from './routes.js'

/** Which of its parent's requests a subsite takes. Without hosts it takes those of any host. */
export interface SubsiteAddress {
  /** As `parseHostPattern` gives them. */
  hosts: readonly string[]
  /** Below the parent's mount, such as `/files`. It may be empty. */
  prefix: string
}

const ANY_HOST = ''

/**
 * The sites that share the routes of one parent. Fastify's router holds at most 31 constrained routes at a URL, and
 * takes longer to add each. So the parent's route chooses among them here, in a time that their number does not change.
 */
export class Subsites {
  readonly #byHost = new Map<string, Map<string, Site>>()
  #maxDepth = 0

  add(site: Site, { hosts, prefix }: SubsiteAddress): void {
    for (const host of hosts.length > 0 ? hosts : [ANY_HOST]) {
      const byPrefix = this.#byHost.get(host) ?? new Map<string, Site>()
      this.#byHost.set(host, byPrefix.set(folded(prefix), site))
    }
    this.#maxDepth = Math.max(this.#maxDepth, prefix.split('/').length - 1)
  }

  /** The most exact host wins, then the longest prefix. Case is ignored, because the parent's disk may ignore it. */
  find(hostname: string, localPath: string): Site | undefined {
    for (const host of [...hostPatternsFor(hostname), ANY_HOST]) {
      const byPrefix = this.#byHost.get(host)
      for (let depth = this.#maxDepth; byPrefix && depth >= 0; depth--) {
        const length = localPath.length - pathBelow(localPath, depth).length
        const site = byPrefix.get(folded(localPath.slice(0, length)))
        if (site) return site
      }
    }
    return undefined
  }
}

/** A subsite's misses are its own: no other site or route gets them. */
export function sharedRoutes(routes: SiteRoutes, subsite: Site, isStandalone: () => boolean): Routes {
  return {
    scope: routes.scope,
    add: () => undefined,
    owns: (request, path, method) => routes.siteAt(request, path, method) === subsite,
    isHostRoute: (url) => routes.isHostRoute(url),
    passesMissesOn: () => false,
    leavesMissesToHost: () => !isStandalone(),
    sendToNotFound: (reply) => routes.sendToNotFound(reply),
    extend: (plugin, options) => routes.extend(plugin, options),
  }
}
