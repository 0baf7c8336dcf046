import { levelOf } from '../../lib/auth/index.js'
import { listingTools, setCacheControl } from '../../lib/serving/index.js'
import { andThen } from '../../lib/site/index.js'
import { processStore } from '../../lib/state/index.js'
import { toolsOf } from './listing-tools.js'
import { WRITES } from './methods/writes.js'
import { refuseHiddenName } from './respond.js'
import { type Share, TRAITS, WRITE_METHODS } from './share.js'
import { sweepLeftovers } from './storage/staging.js'
import type { Writers } from './writers.js'

/** All that a read-only share does without. The function clears what a killed server has left. */
export function openForWrites(share: Share, writers: Writers): () => Promise<void> {
  const { site, store, davRoot } = share
  share.admitWriter = writers.admit
  share.writes = WRITES
  site.substitutes.claim(['OPTIONS', 'PROPFIND', ...WRITE_METHODS])
  site.add(
    'authorize',
    'writer',
    (visit, target) => {
      if (visit.site !== site || target !== visit.target) return undefined
      return andThen(writers.recognize(visit), (isWriter) => {
        if (isWriter === true) visit.mayWrite = (file) => levelOf(visit, file) === 'write'
        return typeof isWriter === 'boolean' ? undefined : isWriter
      })
    },
    { dependsOn: [] },
  )
  site.add('respond', 'hidden-writes', (visit, target) => refuseHiddenName({ share, visit, target }), TRAITS)
  // Browsers would guess a lifetime from the date, and show old data after a write.
  site.add(
    'describe',
    'share-cache',
    (visit) => {
      if (visit.site === site && !visit.reply.hasHeader('cache-control')) setCacheControl(visit, 'no-cache')
    },
    { dependsOn: [] },
  )
  if (site.isDryRun) return () => Promise.resolve()
  // Another process may have written since our last look, and its client must see that here at once.
  if (store !== processStore) site.add('map', 'dav-root', () => site.files.invalidate())
  if (davRoot === undefined) listingTools.set(site, toolsOf(share))
  return () => sweepLeftovers(davRoot ?? site.root ?? '', (message) => site.report(message))
}
