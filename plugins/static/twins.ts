import { negotiate } from '@fastify/accept-negotiator'
import type { FileEntry } from '../../lib/files/index.js'
import { addVary } from '../../lib/http/index.js'
import { engineFor } from '../../lib/scripts/index.js'
import { type Twin, twinsOf } from '../../lib/serving/index.js'
import { andThen, onHeader, type Target, type Visit } from '../../lib/site/index.js'

/** The file to send for a target: itself, or a compressed twin. */
export interface Variant {
  file: FileEntry
  /** The file that was asked for. Its name gives the type. */
  original: FileEntry
  encoding?: string
}

// A checkout or a copy writes a file and its twins in any order.
const OUTDATED_AFTER_MS = 2000

/** A new twin changes its folder, so a file has none for as long as the folder's entry stays the same. */
type Twinless = WeakMap<FileEntry, FileEntry | undefined>
type Choice = Variant | undefined | Promise<Variant | undefined>

function findTwins(visit: Visit, target: Target, twinlessIn: Twinless): Twin[] {
  const original = target.file
  const { site } = visit
  const present = site && !engineFor(site, original) ? twinsOf(site, target) : []
  if (present.length === 0) twinlessIn.set(original, original.parent)
  return present.filter(
    ({ target: { file } }) =>
      file.modifiedMs >= original.modifiedMs - OUTDATED_AFTER_MS &&
      !visit.isHidden(file) &&
      !(site && engineFor(site, file)),
  )
}

/** Each site needs its own, since sites that share entries may differ in what counts as a twin. */
export function variantChooser(): (visit: Visit, target: Target) => Choice {
  const twinlessIn: Twinless = new WeakMap()
  return (visit, target) => chooseVariant(visit, target, twinlessIn)
}

function chooseVariant(visit: Visit, target: Target, twinlessIn: Twinless): Choice {
  const original = target.file
  const plain = original.kind === 'file' ? { file: original, original } : undefined
  if (twinlessIn.get(original) === original.parent) return plain

  const twins = findTwins(visit, target, twinlessIn)
  if (twins.length === 0) return plain
  addVary(visit.reply, 'Accept-Encoding')
  const offered = [...twins.map((twin) => twin.encoding), ...(plain ? ['identity'] : [])]
  const choose = (accepted?: string): string | undefined =>
    (accepted && negotiate(accepted.toLowerCase(), offered)) || undefined
  visit.recording?.dependOn(onHeader('accept-encoding', choose))
  const encoding = choose(visit.request.headers['accept-encoding'])
  const twin = twins.find((candidate) => candidate.encoding === encoding)
  if (!twin) return plain
  return andThen(visit.mayRead(twin.target), (allowed) =>
    allowed ? { file: twin.target.file, original, encoding: twin.encoding } : plain,
  )
}
