import { ConfigError } from '../../lib/errors/index.js'
import type { Pattern } from '../../lib/patterns/index.js'
import { engineFor } from '../../lib/scripts/index.js'
import { setCacheControl, twinsOf } from '../../lib/serving/index.js'
import { isBareFolder, type Site, type Visit } from '../../lib/site/index.js'
import { wantsPage } from './page-requests.js'

const fallenBack = new WeakSet<Visit>()

export function addFallback(
  site: Site,
  name: string,
  hostRoots: readonly string[],
  exceptions: readonly Pattern[],
): void {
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

  site.add(
    'map',
    'fallback',
    (visit, target) => {
      const asked = target.file
      if (
        target.documentRoot === undefined ||
        (asked.kind !== 'missing' && !isBareFolder(site, visit, asked))
      )
        return
      const exception = exceptions.find((pattern) => pattern.test(site.localPath(target.path)))
      if (exception) {
        visit.note?.(`no fallback: fallback_except has ${exception.source}`)
        return
      }
      const file = site.files.lookup(target.documentRoot, name)
      // A hidden name gets 404 whether or not it exists.
      if (
        file.kind !== 'file' ||
        !site.substitutes.mayAnswer(visit.request.method, file) ||
        visit.isHidden(asked)
      )
        return
      if (!engineFor(site, asked) && twinsOf(site, target).some((twin) => !visit.isHidden(twin.target.file)))
        return
      const engine = engineFor(site, file)
      if ((!engine || engine.kind === 'template') && !wantsPage(visit, target.path)) {
        visit.note?.(`no fallback: ${name} is a page, and this request cannot be for one`)
        return
      }
      visit.note?.(`fallback: ${name}`)
      target.substitute(file, site.mountIn(target.path) + name)
      if (target === visit.target) fallenBack.add(visit)
    },
    { picksFile: true, dependsOn: [] },
  )

  // The page names the current assets, and a real file may appear at this URL.
  site.add(
    'describe',
    'fallback-cache',
    (visit) => {
      if (fallenBack.has(visit) && !String(visit.reply.getHeader('cache-control')).includes('no-store'))
        setCacheControl(visit, 'no-cache')
    },
    { dependsOn: [] },
  )
}
