import { negotiate } from '@fastify/accept-negotiator'
import { engineFor } from '../../lib/scripts/engine.js'
import type { FileEntry } from '../../lib/site/files/entry.js'
import { andThen } from '../../lib/site/run-steps.js'
import type { Target } from '../../lib/site/target.js'
import { addVary } from '../../lib/site/vary.js'
import type { Visit } from '../../lib/site/visit.js'

/** The file to send for a target: itself, or a compressed twin. */
export interface Variant {
  file: FileEntry
  /** The file that was asked for. Its name gives the type. */
  original: FileEntry
  encoding?: string
}

interface Twin {
  encoding: string
  target: Target
}

const SUFFIXES = [
  ['br', '.br'],
  ['gzip', '.gz'],
] as const

// A checkout or a copy writes a file and its twins in any order.
const OUTDATED_AFTER_MS = 2000

/** A new twin changes its folder, so this holds for as long as the folder's entry does. */
const twinlessIn = new WeakMap<FileEntry, FileEntry | undefined>()

function findTwins(visit: Visit, target: Target): Twin[] {
  const original = target.file
  // On a writable share, a.sql.gz is a file of its own, and a backup must get a.sql back as it was.
  if (visit.site && (!visit.site.takesStandIns('PUT') || engineFor(visit.site, original))) {
    twinlessIn.set(original, original.parent)
    return []
  }
  const present = SUFFIXES.map(([encoding, suffix]) => ({
    encoding,
    target: target.withSuffix(suffix),
  })).filter((twin) => twin.target.file.kind === 'file')
  if (present.length === 0) twinlessIn.set(original, original.parent)
  return present.filter(
    ({ target: { file } }) =>
      file.modifiedMs >= original.modifiedMs - OUTDATED_AFTER_MS &&
      !visit.isHidden(file) &&
      !(visit.site && engineFor(visit.site, file)),
  )
}

export function chooseVariant(
  visit: Visit,
  target: Target,
): Variant | undefined | Promise<Variant | undefined> {
  const original = target.file
  const plain = original.kind === 'file' ? { file: original, original } : undefined
  if (twinlessIn.get(original) === original.parent || target.name.endsWith('/')) return plain

  const twins = findTwins(visit, target)
  if (twins.length === 0) return plain
  addVary(visit.reply, 'Accept-Encoding')
  const accepted = visit.request.headers['accept-encoding']?.toLowerCase()
  const offered = [...twins.map((twin) => twin.encoding), ...(plain ? ['identity'] : [])]
  const encoding = accepted ? negotiate(accepted, offered) : undefined
  const twin = twins.find((candidate) => candidate.encoding === encoding)
  if (!twin) return plain
  return andThen(visit.mayRead(twin.target), (allowed) =>
    allowed ? { file: twin.target.file, original, encoding: twin.encoding } : plain,
  )
}
