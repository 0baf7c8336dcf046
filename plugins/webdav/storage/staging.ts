import { createHash, randomBytes } from 'node:crypto'
import fs from 'node:fs/promises'
import { hostname } from 'node:os'
import { dirname } from 'node:path'
import { errorCode, errorMessage } from '../../../lib/errors/index.js'
import { type FileEntry, systemPath } from '../../../lib/files/index.js'
import { dryRunEnds } from '../../../lib/http/index.js'
import type { Visit } from '../../../lib/site/index.js'
import { syncToDisk } from './paths.js'

const STAGING = '/.meerkat/tmp'
const ABANDONED_AFTER_MS = 24 * 3600_000
const SWEEP_EVERY_MS = 3600_000

const MACHINE = createHash('sha256').update(hostname()).digest('hex').slice(0, 8)
/** In a container, a restarted server has the same process id as the one before. */
const OWN_MARK = `${MACHINE}-${process.pid}-${randomBytes(4).toString('hex')}`

const sweptAt = new Map<string, number>()

const isPresent = (path: string): Promise<boolean> =>
  fs.lstat(path).then(
    () => true,
    () => false,
  )
const erase = (path: string): Promise<void> => fs.rm(path, { recursive: true, force: true })

/** Linux tells of a mount in between before it looks for the name, so nothing is renamed here. */
export async function isOneMount(a: string, b: string): Promise<boolean> {
  const [first, second] = await Promise.all([fs.stat(systemPath(a)), fs.stat(systemPath(b))])
  const probe = await fs.rename(`${a}/${OWN_MARK}`, `${b}/${OWN_MARK}`).catch(errorCode)
  return first.dev === second.dev && probe !== 'EXDEV'
}

/** The highest folder on the way to `folder` that we may write to and can rename from: as a rule, the root. */
async function stagingFolderFor(folder: FileEntry): Promise<string> {
  const candidates: string[] = []
  for (let above = folder.parent; above; above = above.parent) candidates.unshift(above.realPath)
  for (const candidate of candidates) {
    const isUsable =
      (await isOneMount(candidate, folder.realPath)) && (await prepare(candidate).catch(() => false))
    if (isUsable) return candidate
  }
  await prepare(folder.realPath)
  return folder.realPath
}

async function prepare(top: string): Promise<true> {
  await fs.mkdir(top + STAGING, { recursive: true, mode: 0o700 })
  await fs.access(top + STAGING, fs.constants.W_OK)
  return true
}

/** Names, on the mount of a folder, under which things are built or set aside out of every client's sight. */
export class Stage {
  readonly fresh: string
  readonly #old: string
  /** Says where `old` belongs, for as long as it may have to go back. */
  readonly #home: string

  private constructor(base: string) {
    this.fresh = `${base}.new`
    this.#old = `${base}.old`
    this.#home = `${base}.home`
  }

  /** Runs `work`, and then removes whatever it left on the stage. */
  static async near<Result>(
    folder: FileEntry,
    visit: Visit,
    work: (stage: Stage) => Promise<Result>,
  ): Promise<Result> {
    const report = (message: string): void => visit.report(message)
    if (visit.site?.isDryRun) throw dryRunEnds()
    const top = await stagingFolderFor(folder)
    if (Date.now() - (sweptAt.get(top) ?? 0) > SWEEP_EVERY_MS) await sweepLeftovers(top, report)
    const base = `${top}${STAGING}/${OWN_MARK}-${randomBytes(8).toString('hex')}`
    try {
      return await work(new Stage(base))
    } finally {
      await clear(base).catch((error: unknown) => report(`cannot clear ${base}: ${errorMessage(error)}`))
    }
  }

  /** Takes a name away at once. Its contents are erased afterwards. */
  async discard(path: string): Promise<void> {
    await fs.rename(path, this.#old)
    await syncToDisk(dirname(path), true)
  }

  /** Renames `source` to `path`. What was there is given up only once that has worked. */
  async install(source: string, path: string): Promise<void> {
    const [incoming, present] = await Promise.all([fs.lstat(source), fs.lstat(path).catch(() => undefined)])
    // Only a file can replace a file in one step.
    if (present && (incoming.isDirectory() || present.isDirectory())) {
      await fs.writeFile(this.#home, path, { flush: true })
      await fs.rename(path, this.#old)
      await fs.rename(source, path).catch(async (error: unknown) => {
        await fs.rename(this.#old, path)
        throw error
      })
      await fs.rm(this.#home)
    } else {
      await fs.rename(source, path)
    }
    await syncToDisk(dirname(path), true)
  }
}

/** Puts back what an interrupted replacement had set aside, and erases the rest. */
async function clear(base: string): Promise<void> {
  const home = await fs.readFile(`${base}.home`, 'utf8').catch(() => '')
  if (home !== '' && (await isPresent(`${base}.old`)) && !(await isPresent(home)))
    await fs.rename(`${base}.old`, home)
  await Promise.all(['new', 'old', 'home'].map((ending) => erase(`${base}.${ending}`)))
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
