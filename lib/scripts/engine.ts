import { dryRunEnds } from '../site/dry-run.js'
import { forbidden } from '../site/errors.js'
import { type FileEntry, perEntry } from '../site/files/entry.js'
import { compilePatterns } from '../site/pattern.js'
import type { Step } from '../site/phases.js'
import type { Site } from '../site/site.js'
import type { Target } from '../site/target.js'
import type { Visit } from '../site/visit.js'
import { DEFAULT_PATTERNS } from './defaults.js'
import { type ScriptOutput, sendOutput } from './output.js'

/** Something that runs files instead of sending them. */
export interface Engine {
  name: keyof typeof DEFAULT_PATTERNS
  patterns: string | readonly string[]
  /**
   * With `included`, a page wants the output, and the script gets a GET with no body and this query.
   * An engine without `run` is off: its files get 403, never their source.
   */
  run?: (visit: Visit, target: Target, included?: { search: string }) => Promise<ScriptOutput>
  /** The file is a backup or a compressed copy of one of its scripts. */
  isCopy?: boolean
}

type Registered = Engine & { matches: (file: FileEntry) => boolean }

const enginesBySite = new WeakMap<Site, Registered[]>()

/** The engine whose pattern fits any name of the file, whether or not the file exists. */
export function engineFor(site: Site, file: FileEntry): Engine | undefined {
  const engines = enginesBySite.get(site)
  const engine = engines?.find(({ matches }) => matches(file))
  if (engine || !engines) return engine
  // `app.php.gz` and `app.php~` hold its source, and must neither run nor be sent.
  const original =
    site.files.originalOf(file) ??
    (file.isLink ? site.files.originalOf(site.files.linkTargetOf(file) ?? file) : undefined)
  const owner = original && engines.find(({ matches }) => matches(original))
  return owner && { name: owner.name, patterns: owner.patterns, isCopy: true }
}

function respondWithScripts(site: Site): Step {
  return (visit, target) => {
    const engine = target.file.kind === 'file' ? engineFor(site, target.file) : undefined
    if (!engine) return undefined
    if (engine.isCopy) return forbidden('This is a copy of a script.')
    visit.note?.(`${engine.name}${engine.run ? '' : ', which is off'}: ${target.file.path}`)
    if (!engine.run) {
      return forbidden('This is a script, and scripts of its kind are off.', {
        cause: `enable_${engine.name} is off`,
      })
    }
    if (site.isDryRun) return dryRunEnds()
    return engine.run(visit, target).then((output) => sendOutput(visit, output))
  }
}

export function addEngine(site: Site, engine: Engine): void {
  const patterns = compilePatterns(engine.patterns)
  const fits = (file: FileEntry): boolean => {
    const { path, name, realPath, realName } = file
    return patterns.some(
      (pattern) =>
        pattern.testFile(path, name) ||
        (realPath !== path && pattern.testFile(realPath, realName)) ||
        site.furtherRoots.urlNamesOf(file).some((urlName) => pattern.test(urlName)),
    )
  }
  const matches = perEntry(
    (file) => fits(file) || site.furtherRoots.placesOf(file, site.files, site.root).some(fits),
  )
  const engines = enginesBySite.get(site) ?? []
  if (engines.length === 0) site.add('respond', 'scripts', respondWithScripts(site))
  // A running engine goes before one that is off, so `cgi_pattern **.lp$` can give those pages to an interpreter.
  const rank = ({ name, run }: Engine): number => Object.keys(DEFAULT_PATTERNS).indexOf(name) + (run ? 0 : 10)
  enginesBySite.set(
    site,
    [...engines, { ...engine, matches }].sort((a, b) => rank(a) - rank(b)),
  )
}
