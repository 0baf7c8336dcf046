// The folders that rules with `:user` give to each user.
import { mkdirSync, readdirSync } from 'node:fs'
import { systemReason } from '../../lib/errors/index.js'
import { baseName, type FileEntry, isLegalName, perEntry, systemPath } from '../../lib/files/index.js'
import type { Site, Visit } from '../../lib/site/index.js'
import { composed } from '../../lib/text/index.js'
import { OWNER, type Rule } from './rules.js'

/** A disk that ignores case opens the folder of `ada` for a user who is named `Ada`. */
const isSpeltAsStored = perEntry(({ kind, name, parent }): boolean => {
  if (kind === 'missing' || !parent) return true
  const wanted = composed(baseName(name))
  try {
    return readdirSync(systemPath(parent.realPath)).some((stored) => composed(stored) === wanted)
  } catch {
    return false
  }
})

const failed = new WeakSet<FileEntry>()

function makeFolder(site: Site, visit: Visit, folder: FileEntry): void {
  if (folder.kind !== 'missing' || folder.isSecret || failed.has(folder)) return
  visit.note?.(`home folder to make: ${folder.path}`)
  if (site.isDryRun) return
  try {
    mkdirSync(folder.realPath, { recursive: true })
    site.files.invalidate()
  } catch (error) {
    failed.add(folder)
    visit.report(`cannot make the home folder ${folder.path}: ${systemReason(error)}`)
  }
}

/** Makes the user's folders if the site has none yet. Says whether `:user` may stand for this name. */
export async function settleHomes(
  site: Site,
  rules: readonly Rule[],
  visit: Visit,
  user: string,
): Promise<boolean> {
  if (!isLegalName(user)) return false
  for (const { names, ownerAt, levels } of visit.site?.root === undefined ? [] : rules) {
    if (!levels.has(OWNER)) continue
    const folderOf = async (count: number): Promise<FileEntry> => {
      const path = [site.mountIn(visit.url.path), ...names.with(ownerAt, user).slice(0, count)].join('/')
      return (await visit.locate(path, 'place')).file
    }
    if (!isSpeltAsStored(await folderOf(ownerAt + 1))) return false
    if (visit.site === site && levels.get(OWNER) === 'write')
      makeFolder(site, visit, await folderOf(names.length))
  }
  return true
}
