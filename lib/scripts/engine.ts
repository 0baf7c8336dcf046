import { Readable } from 'node:stream'
import { type FileEntry, perEntry } from '../files/index.js'
import { dryRunEnds, forbidden, whenResponseEnds } from '../http/index.js'
import { compilePatterns } from '../patterns/index.js'
import {
  andThen,
  Application,
  ENGINE_ORDER,
  type Site,
  type Step,
  type Target,
  type Visit,
} from '../site/index.js'
import { type ScriptOutput, sendOutput } from './output.js'

/** What a script answers. */
export interface ScriptAnswer {
  status: number
  /** A name may repeat. */
  headers: [name: string, value: string][]
  body: string | Buffer | AsyncIterable<Buffer>
}

/** Something that runs files instead of sending them. Their source is never served, and cannot be uploaded. */
export interface Engine {
  name: string
  /** Mongoose patterns, or globs that start with `glob:`. */
  patterns: string | readonly string[]
  /**
   * With `included`, another page wants the output, and the script gets a GET with no body and this query.
   * An engine without `run` is off: its files get 403.
   */
  run?: (visit: Visit, target: Target, included?: { search: string }) => ScriptAnswer | Promise<ScriptAnswer>
  /** @internal A `program` may have PATH_INFO and speak WebDAV. A `template` is only read. Default: `page`, between them. */
  kind?: 'program' | 'page' | 'template'
  /** @internal For the log, if no `enable_` option turns it on. */
  whyOff?: string
  /** @internal For `explain`: where its scripts run, if not here. */
  runsAt?: string
  /** @internal The file is a backup or a compressed copy of one of its scripts. */
  isCopy?: boolean
}

type Registered = Engine & { matches: (file: FileEntry) => boolean }

const enginesBySite = new WeakMap<Site, Registered[]>()

/** The engine whose pattern fits any name of the file, whether or not the file exists. */
export function engineFor(site: Site, file: FileEntry): Engine | undefined {
  const engines = site.hasPlainFiles ? undefined : enginesBySite.get(site)
  const engine = engines?.find(({ matches }) => matches(file))
  if (engine || !engines) return engine
  // `app.php.gz` and `app.php~` hold its source, and must neither run nor be sent.
  const original =
    site.files.originalOf(file) ??
    (file.isLink ? site.files.originalOf(site.files.linkTargetOf(file) ?? file) : undefined)
  const owner = original && engines.find(({ matches }) => matches(original))
  return owner && { ...owner, run: undefined, isCopy: true }
}

export function toOutput(answer: ScriptAnswer): ScriptOutput {
  const { body } = answer
  if (typeof body !== 'string' && !Buffer.isBuffer(body)) return answer as ScriptOutput
  const whole = Buffer.from(body)
  return { ...answer, body: Readable.from([whole]), whole }
}

function respondWithScripts(site: Site): Step {
  return (visit, target) => {
    const engine = target.file.kind === 'file' ? engineFor(site, target.file) : undefined
    if (!engine) return undefined
    if (engine.isCopy) return forbidden('This is a copy of a script.')
    visit.note?.(`${engine.name}${engine.run ? '' : ', which is off'}: ${target.file.path}`)
    if (engine.runsAt) visit.note?.(`back end: ${engine.runsAt}`)
    if (!engine.run) {
      return forbidden('This is a script, and scripts of its kind are off.', {
        cause: engine.whyOff ?? `enable_${engine.name} is off`,
      })
    }
    if (site.isDryRun) return dryRunEnds()
    const { metrics } = Application.of(site.scope)
    metrics.scripts++
    whenResponseEnds(visit.reply, () => metrics.scripts--)
    return andThen(engine.run(visit, target), (answer) => sendOutput(visit, toOutput(answer)))
  }
}

/** Has the files that fit the engine's patterns run by it. */
export function addEngine(site: Site, engine: Engine): void {
  const patterns = compilePatterns(engine.patterns)
  const fits = (file: FileEntry): boolean => {
    const { path, name, realPath, realName } = file
    return patterns.some(
      (pattern) =>
        pattern.testFile(path, name) ||
        (realPath !== path && pattern.testFile(realPath, realName)) ||
        site.aliases.urlNamesOf(file).some((urlName) => pattern.test(urlName)),
    )
  }
  const matches = perEntry((file) => fits(file) || site.aliases.belowOtherRoots(file).some(fits))
  const engines = enginesBySite.get(site) ?? []
  if (engines.length === 0)
    site.add('respond', 'scripts', respondWithScripts(site), { skipsFolders: true, dependsOn: [] })
  // A running engine goes before one that is off, so its pattern can take over that one's files.
  const rank = ({ name, run }: Engine): number =>
    Math.max(0, ENGINE_ORDER.indexOf(name)) + (run ? 0 : ENGINE_ORDER.length)
  enginesBySite.set(
    site,
    [...engines, { ...engine, matches }].sort((a, b) => rank(a) - rank(b)),
  )
}
