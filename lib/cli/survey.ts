import { addDigestLine, type DigestTable, emptyDigestTable } from '../auth/digest-file.js'
import { PasswordFile } from '../auth/password-file.js'
import type { Config } from '../config/model.js'
import { loadHtaccessSurvey } from '../config/plugins.js'
import { errorMessage } from '../site/errors.js'
import { baseName, type FileEntry } from '../site/files/entry.js'
import type { Site } from '../site/site.js'

const MAX_ENTRIES = 100_000

/** The `.htaccess` and `.htpasswd` files of a site, from the top down. */
export async function findSettingFiles(site: Site, warn: (warning: string) => void): Promise<FileEntry[]> {
  const folders = [site.root ?? '', ...site.furtherRoots.all].map((root) => site.files.lookup(root, ''))
  const found = new Map<string, FileEntry>()
  let count = 0
  for (const folder of folders) {
    if (count > MAX_ENTRIES) {
      warn(`only the first ${MAX_ENTRIES} names were searched for .htaccess and .htpasswd files`)
      break
    }
    await site.files
      .scan(folder, (entry) => {
        const name = baseName(entry.name)
        count++
        if (name === '.htaccess' || name === '.htpasswd') found.set(entry.realPath, entry)
        else if (entry.kind === 'folder' && !entry.isLink && !/^(\.git|node_modules)$/.test(name))
          folders.push(entry)
      })
      .catch(() => undefined)
  }
  return [...found.values()]
}

export async function surveyAccessFiles(site: Site, found: readonly FileEntry[]): Promise<string[]> {
  const { describeAccessFile } = await loadHtaccessSurvey()
  return found
    .filter(({ name }) => name.endsWith('/.htaccess'))
    .flatMap((entry) => describeAccessFile(site.files, entry))
}

export function surveyDigestFiles(config: Config, folderFiles: readonly string[]): string[] {
  const warnings: string[] = []
  const guarding = [
    ...(config.protect_uri ?? []).map(([, file]) => file),
    ...(config.global_auth_file ? [] : folderFiles),
  ]
  const tables = new Map<string, DigestTable>()
  for (const path of new Set([
    config.global_auth_file,
    config.dav_auth_file,
    config.proxy_auth_file,
    ...guarding,
  ])) {
    if (path === undefined) continue
    const file = new PasswordFile(path, emptyDigestTable, (line, table) =>
      addDigestLine(config.auth_domain, line, table),
    )
    try {
      tables.set(
        path,
        file.current((problem) => warnings.push(problem)),
      )
    } catch (error) {
      warnings.push(errorMessage((error as Error).cause))
    }
  }
  const usersOf = (path = ''): string[] =>
    Object.values(tables.get(path) ?? {}).flatMap((users) => [...users.keys()])
  for (const [path, table] of tables) {
    const twice = [...table.MD5.keys()].filter((user) => table['SHA-256'].has(user))
    if (twice.length > 0)
      warnings.push(
        `${path}: an MD5 and a SHA-256 entry for ${listed(twice)}; htdigest changes only the first and the old password goes on working, so use meerkat -A`,
      )
  }
  for (const path of config.enable_webdav ? new Set(guarding) : []) {
    const members = new Set(usersOf(path))
    const strangers = [...new Set(usersOf(config.dav_auth_file))].filter((user) => !members.has(user))
    if (strangers.length > 0)
      warnings.push(
        `dav_auth_file lets ${listed(strangers)} change and delete what ${path} protects: writes are checked against dav_auth_file alone, unless rights are set`,
      )
  }
  return warnings
}

function listed(users: readonly string[]): string {
  return users.slice(0, 5).join(', ') + (users.length > 5 ? ` and ${users.length - 5} more` : '')
}
