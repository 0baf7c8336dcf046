import { type Config, configFileOf, FEATURES, filesOf } from '../../config/index.js'
import { baseName, type FileEntry, NO_FOLDER } from '../../files/index.js'
import type { Survey } from '../../options/index.js'
import type { Site } from '../../site/index.js'
import type { Need } from './machine.js'

const MAX_ENTRIES = 100_000

/** The site's files whose names start with a dot, from the top down. */
async function findDotFiles(site: Site, warn: Survey['warn']): Promise<FileEntry[]> {
  const folders = [site.root ?? '', ...site.aliases.furtherRoots].map((root) => site.files.lookup(root, ''))
  const found = new Map<string, FileEntry>()
  let count = 0
  for (const folder of folders) {
    if (count > MAX_ENTRIES) {
      warn(`only the first ${MAX_ENTRIES} names in the root were looked at`)
      break
    }
    await site.files
      .scan(folder, (entry) => {
        const name = baseName(entry.name)
        count++
        if (name.startsWith('.')) found.set(entry.realPath, entry)
        if (entry.kind === 'folder' && !entry.isLink && !/^(\.git|node_modules)$/.test(name))
          folders.push(entry)
      })
      .catch(() => undefined)
  }
  return [...found.values()]
}

/** Lets each feature look at the disk, and gives what the server must be allowed to do there. */
export async function surveySite(config: Config, site: Site, warn: Survey['warn']): Promise<Need[]> {
  const dotFiles = await findDotFiles(site, warn)
  const needs: Need[] = []
  const survey: Survey = {
    files: site.files,
    find: (name) => dotFiles.filter((file) => baseName(file.name) === name),
    warn,
    need: (...need) => void needs.push(need),
  }
  if (config.document_root !== NO_FOLDER) survey.need('enter', config.document_root, 'no file can be served')
  for (const { path } of filesOf(config, 'passwords')) survey.need('read', path, 'nobody can log in with it')
  // The start reads these while it is still root.
  const forReload = [configFileOf(config), ...filesOf(config, 'other').map(({ path }) => path)]
  for (const path of forReload) if (path !== undefined) survey.need('read', path, 'a reload would be refused')
  for (const { inspect } of Object.values(FEATURES)) await inspect?.(config, survey)
  return needs
}
