// Where the roots of two sites overlap, this asks both for the same files, and compares what the pipeline decides.
import { type Config, type SiteConfig, sitesOf } from '../../config/index.js'
import { type FileEntry, type FileStore, isWithin } from '../../files/index.js'
import { encodePath } from '../../http/index.js'
import { STRANGERS } from '../../patterns/index.js'
import { startExplainer } from '../explain.js'

const MAX_FILES_IN_PAIR = 2000
const MAX_FILES_IN_ALL = 20_000
/** No entry can be for this name. */
const OTHER_HOST = 'any~other'

type Rooted = SiteConfig & { root: string }
type Decision = { isSent: boolean; refusal?: string }
type Ask = (site: Rooted, file: FileEntry) => Promise<Decision>

/** Each site whose root is, or lies in, that of another. */
function* pairsOf(sites: readonly Rooted[]): Generator<[outer: Rooted, inner: Rooted]> {
  for (const [at, inner] of sites.entries()) {
    // Of those with one root, each is compared with the first few, or the work would grow with their square.
    const around = sites.filter(({ root }, other) =>
      root === inner.root ? other < at : isWithin(root, inner.root),
    )
    for (const outer of around.slice(0, 8)) yield [outer, inner]
  }
}

/** From the top down. */
async function filesIn(files: FileStore, root: string): Promise<FileEntry[]> {
  const found: FileEntry[] = []
  const folders = [files.lookup(root, '')]
  for (const folder of folders) {
    if (found.length + folders.length > MAX_FILES_IN_PAIR) break
    await files
      .scan(folder, (entry) => {
        if (entry.kind === 'file') found.push(entry)
        else if (entry.kind === 'folder' && !entry.isLink) folders.push(entry)
      })
      .catch(() => undefined)
  }
  return found
}

async function compare(pair: [Rooted, Rooted], files: readonly FileEntry[], ask: Ask): Promise<string[]> {
  const byExposer = new Map<Rooted, string>()
  for (const file of files) {
    const decisions = [await ask(pair[0], file), await ask(pair[1], file)]
    for (const [at, site] of pair.entries()) {
      const refusal = decisions[1 - at]?.refusal
      if (decisions[at]?.isSent && refusal !== undefined && !byExposer.has(site))
        byExposer.set(
          site,
          `${site.name} sends ${file.path}, although ${pair[1 - at]?.name ?? ''} ${refusal}`,
        )
    }
  }
  return [...byExposer.values()]
}

function decisionOf(status: number | undefined, steps: readonly string[], file: FileEntry): Decision {
  const mentions = (what: RegExp): boolean => steps.some((step) => what.test(step))
  const isReached = steps.some((step) => step.startsWith('file: ') && step.includes(file.name))
  if (status === undefined) return { isSent: false, refusal: isReached ? 'runs it as a script' : undefined }
  if (status === 401 || status === 403) return { isSent: false, refusal: 'guards it' }
  return {
    isSent: status === 200 && isReached,
    refusal: status === 404 && mentions(/^hidden/) ? 'hides it' : undefined,
  }
}

/** Names a file for each site that would send what another guards, hides or runs. */
export async function overlapWarnings(config: Config, files: FileStore): Promise<string[]> {
  const sites = [
    { hosts: [], prefix: '', name: 'the top level', config },
    ...sitesOf(config).map((site) => ({ ...site, name: `site ${site.name}` })),
  ].flatMap((site) => {
    const { kind, realPath } = files.lookup(site.config.document_root, '')
    return kind === 'folder' ? { ...site, root: realPath } : []
  })
  const pairs = [...pairsOf(sites)]
  if (pairs.length === 0) return []

  // These cover every site alike, and would hide the differences behind them.
  const without = {
    access_control_list: undefined,
    auth: undefined,
    global_auth_file: undefined,
    basic_auth_file: undefined,
  }
  const { explain, close } = await startExplainer({ ...config, ...without })
  const ask: Ask = async ({ hosts: [host = OTHER_HOST], prefix, root }, file) => {
    const url = encodePath(prefix + file.path.slice(root.length))
    const { status, steps } = await explain({ url, host: host.replace('*', OTHER_HOST), from: STRANGERS[0] })
    return decisionOf(status, steps, file)
  }
  const warnings: string[] = []
  let left = MAX_FILES_IN_ALL
  for (const pair of pairs) {
    const found = left > 0 ? await filesIn(files, pair[1].root) : []
    const tried = found.slice(0, Math.min(left, MAX_FILES_IN_PAIR))
    warnings.push(...(await compare(pair, tried, ask)))
    left -= tried.length
    if (left === 0 || tried.length < found.length)
      warnings.push('the roots of some sites overlap, and only a part of their files was compared')
  }
  await close()
  return warnings
}
