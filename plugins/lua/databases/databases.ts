import { existsSync, mkdirSync } from 'node:fs'
import type { FileEntry } from '../../../lib/files/index.js'
import { resolveSegments } from '../../../lib/http/index.js'
import { engineFor, targetBeside } from '../../../lib/scripts/index.js'
import type { Site, Target } from '../../../lib/site/index.js'
import type { Answer } from '../threads/messages.js'
import { lockFolderOf } from './lock.js'
import { hasSignature, recogniseDatabases } from './recognition.js'

/** Each secret adds to the cost of every look-up. Further databases rely on `owns` alone. */
const MAX_SECRET_DATABASES = 32

/** Decides which file a page means by `sqlite3.open`, and makes it private before it exists. */
export class Databases {
  /** Whether a file is a database or a journal. */
  readonly owns: (file: FileEntry) => boolean
  readonly #site: Site
  readonly #folder: string | undefined
  readonly #secret = new Set<string>()

  constructor(site: Site, folder: string | undefined) {
    this.owns = recogniseDatabases(site)
    this.#site = site
    this.#folder = folder
    if (folder !== undefined) site.addSecret(folder)
  }

  claim(page: Target, path: string, mayCreate: boolean): Answer<'new-database'> {
    const file = this.#find(page, path)
    if (!file)
      return { refusal: `it is outside the ${this.#folder === undefined ? 'root' : 'database folder'}` }
    if (file.kind !== 'file' && file.kind !== 'missing') return { refusal: 'it is not a regular file' }
    const { realPath } = file
    if (!mayCreate && !existsSync(realPath)) return { refusal: 'there is no such file' }
    if (!existsSync(lockFolderOf(realPath))) {
      const refusal = this.#whyNoDatabase(file)
      if (refusal !== undefined) return { refusal }
      mkdirSync(lockFolderOf(realPath), { recursive: true })
      this.#site.files.invalidate()
    }
    this.#makeSecret(realPath)
    return { file: realPath }
  }

  #find(page: Target, path: string): FileEntry | undefined {
    if (this.#folder === undefined) return targetBeside(this.#site, page, path)?.file
    const name = resolveSegments(path)
    return name === undefined ? undefined : this.#site.files.lookup(this.#folder, name.replace(/\/$/, ''))
  }

  #whyNoDatabase(file: FileEntry): string | undefined {
    if (file.parent?.kind !== 'folder') return 'its folder does not exist'
    if (file.isSecret && !this.#secret.has(file.realPath)) return 'it is a secret'
    // Rows come from visitors, and would be run as code.
    if (engineFor(this.#site, file)) return 'it has the name of a script'
    return file.size > 0 && !hasSignature(file) ? 'it is not a database' : undefined
  }

  #makeSecret(file: string): void {
    if (this.#secret.has(file) || this.#secret.size >= MAX_SECRET_DATABASES) return
    this.#secret.add(file)
    for (const suffix of ['', '-journal', '-wal']) this.#site.addSecret(file + suffix)
    this.#site.files.invalidate()
  }
}
