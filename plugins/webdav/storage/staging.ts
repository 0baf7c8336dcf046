import { createHash, randomBytes, randomUUID } from 'node:crypto'
import { accessSync, lstatSync, mkdirSync, renameSync, statSync } from 'node:fs'
import fs from 'node:fs/promises'
import { hostname } from 'node:os'
import { dirname } from 'node:path'
import { LRUCache } from 'lru-cache'
import { errorCode, errorMessage } from '../../../lib/errors/index.js'
import { type FileEntry, systemPath } from '../../../lib/files/index.js'
import { dryRunEnds } from '../../../lib/http/index.js'
import type { Visit } from '../../../lib/site/index.js'
import { isPresent, succeeds, syncFolder } from './paths.js'

const STAGING = '/.meerkat/tmp'
const ABANDONED_AFTER_MS = 24 * 3600_000
const SWEEP_EVERY_MS = 3600_000

/** A file of this size is replaced in the system's caches alone. */
const SMALL_BYTES = 64 * 1024

const MACHINE = createHash('sha256').update(hostname()).digest('hex').slice(0, 8)
/** In a container, a restarted server has the same process id as the one before. */
const OWN_MARK = `${MACHINE}-${process.pid}-${randomBytes(4).toString('hex')}`

const sweptAt = new Map<string, number>()

const erase = (path: string): Promise<void> => fs.rm(path, { recursive: true, force: true })

/** Linux tells of a mount in between before it looks for the name, so nothing is renamed here. */
export function isOneMount(a: string, b: string): boolean {
  try {
    if (statSync(systemPath(a)).dev !== statSync(systemPath(b)).dev) return false
    renameSync(`${a}/${OWN_MARK}`, `${b}/${OWN_MARK}`)
    return true
  } catch (error) {
    return errorCode(error) !== 'EXDEV'
  }
}

/** Uploads come in bursts. If a mount appears in between, the rename fails and nothing is lost. */
const mountAnswers = new LRUCache<string, boolean>({
  max: 100,
  ttl: 1000,
  memoMethod: (pair) => isOneMount(...(pair.split('\0') as [string, string])),
})

/** The highest folder on the way to `folder` that we may write to and can rename from: as a rule, the root. */
function stagingFolderFor(folder: FileEntry): string {
  const candidates: string[] = []
  for (let above = folder.parent; above; above = above.parent) candidates.unshift(above.realPath)
  const isUsable = (top: string): boolean =>
    mountAnswers.memo(`${top}\0${folder.realPath}`) && succeeds(() => prepare(top))
  return candidates.find(isUsable) ?? prepare(folder.realPath)
}

function prepare(top: string): string {
  if (!isPresent(top + STAGING)) mkdirSync(top + STAGING, { recursive: true, mode: 0o700 })
  accessSync(top + STAGING, fs.constants.W_OK)
  return top
}

/** Names, on the mount of a folder, under which things are built or set aside out of every client's sight. */
export class Stage {
  readonly fresh: string
  readonly #old: string
  /** Says where `old` belongs, for as long as it may have to go back. */
  readonly #home: string
  readonly #changedFolders = new Set<string>()

  private constructor(base: string) {
    this.fresh = `${base}.new`
    this.#old = `${base}.old`
    this.#home = `${base}.home`
  }

  /** Runs `work`, flushes the folders that it changed, and removes whatever it left on the stage. */
  static async near<Result>(
    folder: FileEntry,
    visit: Visit,
    work: (stage: Stage) => Promise<Result>,
  ): Promise<Result> {
    const report = (message: string): void => visit.report(message)
    if (visit.site?.isDryRun) throw dryRunEnds()
    const top = stagingFolderFor(folder)
    if (Date.now() - (sweptAt.get(top) ?? 0) > SWEEP_EVERY_MS) await sweepLeftovers(top, report)
    const base = `${top}${STAGING}/${OWN_MARK}-${randomUUID()}`
    const stage = new Stage(base)
    try {
      return await work(stage)
    } finally {
      // After the writer's turn, so that others need not wait for the disk, and before the client is answered.
      await stage.flush()
      await clear(base).catch((error: unknown) => report(`cannot clear ${base}: ${errorMessage(error)}`))
    }
  }

  /** Makes the changes so far outlast a power cut. */
  async flush(): Promise<void> {
    const folders = [...this.#changedFolders]
    this.#changedFolders.clear()
    await Promise.all(folders.map(syncFolder))
  }

  /** Takes a name away at once. Its contents are erased afterwards. */
  async discard(path: string): Promise<void> {
    await fs.rename(path, this.#old)
    this.#changedFolders.add(dirname(path))
  }

  /** Makes the folders that are missing above a new name. */
  makeParentsOf(file: FileEntry): void {
    if (file.parent?.kind !== 'missing') return
    mkdirSync(dirname(file.realPath), { recursive: true })
    for (let made: FileEntry | undefined = file.parent; made?.kind === 'missing'; made = made.parent)
      this.#changedFolders.add(dirname(made.realPath))
  }

  /** Renames `source` to `path`. What was there is given up only once that has worked. */
  async install(source: string, path: string): Promise<void> {
    const present = lstatSync(path, { throwIfNoEntry: false })
    // Only a file can replace a file in one step.
    if (present && (lstatSync(source).isDirectory() || present.isDirectory())) {
      await fs.writeFile(this.#home, path, { flush: true })
      await fs.rename(path, this.#old)
      await fs.rename(source, path).catch(async (error: unknown) => {
        await fs.rename(this.#old, path)
        throw error
      })
      await fs.rm(this.#home)
    } else if (present && present.size > SMALL_BYTES) {
      // Freeing its blocks takes time.
      await fs.rename(source, path)
    } else {
      renameSync(source, path)
    }
    this.#changedFolders.add(dirname(path))
  }
}

/** Puts back what an interrupted replacement had set aside, and erases the rest. */
async function clear(base: string): Promise<void> {
  const home = isPresent(`${base}.home`) ? await fs.readFile(`${base}.home`, 'utf8').catch(() => '') : ''
  if (home !== '' && isPresent(`${base}.old`) && !isPresent(home)) await fs.rename(`${base}.old`, home)
  await Promise.all(
    ['new', 'old', 'home']
      .map((ending) => `${base}.${ending}`)
      .filter(isPresent)
      .map(erase),
  )
}

async function isAbandoned(path: string, name: string): Promise<boolean> {
  const [machine, pid] = name.split('-')
  if (name.startsWith(OWN_MARK)) return false
  if (machine === MACHINE) {
    try {
      if (Number(pid) === process.pid) return true
      process.kill(Number(pid), 0)
    } catch (error) {
      if (errorCode(error) === 'ESRCH') return true
    }
  }
  return Date.now() - (await fs.lstat(path)).ctimeMs > ABANDONED_AFTER_MS
}

/** Clears what killed servers left below a folder. Other processes may be at work there. */
export async function sweepLeftovers(top: string, report: (message: string) => void): Promise<void> {
  sweptAt.set(top, Date.now())
  for (const name of await fs.readdir(top + STAGING).catch(() => [])) {
    const path = `${top}${STAGING}/${name}`
    try {
      if (await isAbandoned(path, name)) await clear(path.replace(/\.\w+$/, ''))
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') report(`cannot clear ${path}: ${errorMessage(error)}`)
    }
  }
}
