import { ConfigError } from '../../lib/site/errors.js'
import type { Site } from '../../lib/site/site.js'

export function addFallback(site: Site, name: string, hostRoots: readonly string[]): void {
  site.scope.addHook('onReady', (done) => {
    const roots = [site.root ?? [], hostRoots].flat()
    const isPresent =
      roots.length === 0 || roots.some((root) => site.files.lookup(root, name).kind === 'file')
    done(
      isPresent
        ? undefined
        : new ConfigError(`fallback: there is no file "${name}" in "${roots.join('" or "')}"`),
    )
  })

  site.add('map', 'fallback', (visit, target) => {
    if (target.file.kind !== 'missing' || target.documentRoot === undefined) return
    // A hidden name gets 404 whether or not it exists.
    if (!site.takesStandIns(visit.request.method) || visit.isHidden(target.file)) return
    if (['.br', '.gz'].some((suffix) => target.withSuffix(suffix).file.kind === 'file')) return
    const file = site.files.lookup(target.documentRoot, name)
    if (file.kind !== 'file') return
    visit.note?.(`fallback: ${name}`)
    target.standIn(file, site.mountIn(target.path) + name)
  })
}
