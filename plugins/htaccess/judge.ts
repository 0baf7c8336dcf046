import { LRUCache } from 'lru-cache'
import { isLoggedInBy } from '../../lib/auth/index.js'
import { errorMessage } from '../../lib/errors/index.js'
import { baseName, type FileEntry, type FileStore } from '../../lib/files/index.js'
import { plainAddress } from '../../lib/http/index.js'
import { parseAddress, TIME_LIMIT_MS, withinTimeLimit } from '../../lib/patterns/index.js'
import type { Visit } from '../../lib/site/index.js'
import { decodeText } from '../../lib/text/index.js'
import type { Answer, Test } from './access.js'
import { MAX_FILE_BYTES, parseRules, type Rules, type Section } from './rules.js'
import { Unclear } from './syntax.js'

/** What one `.htaccess` says about one file, whoever asks. A string says why that cannot be told. */
type Finding = { sections: Section[]; isPathDenied: boolean } | string

/** One version of one `.htaccess`. */
class AccessFile {
  readonly #entry: FileEntry
  readonly #rules: Rules | string
  readonly #findings = new WeakMap<FileEntry, Finding>()
  readonly #reported = new Set<string>()

  constructor(files: FileStore, entry: FileEntry) {
    this.#entry = entry
    this.#rules = readRules(files, entry)
  }

  findingFor(file: FileEntry): Finding {
    const rules = this.#rules
    if (typeof rules === 'string') return rules
    if (rules.paths.length === 0 && !rules.sections.some(({ names }) => names))
      return { ...rules, isPathDenied: false }
    const finding =
      this.#findings.get(file) ??
      withinTimeLimit(() => this.#match(rules, file)) ??
      `its patterns took over ${TIME_LIMIT_MS} ms`
    this.#findings.set(file, finding)
    return finding
  }

  /** Asks a test of this file about a client. */
  ask(test: Test, { request, login, clientAddress, recording }: Visit, method: string): Answer {
    // An answer that needed a login is never repeated.
    recording?.dependOn(
      ({ socket }) =>
        test({ address: parseAddress(plainAddress(socket.remoteAddress)), method, user: undefined }) === true,
    )
    const isOwnUser = isLoggedInBy(request, `${this.#entry.parent?.realPath ?? ''}/.htpasswd`)
    return test({ address: parseAddress(clientAddress), method, user: isOwnUser ? login?.user : undefined })
  }

  /** A cause is logged once for each version of the file. */
  refuse(visit: Visit, cause?: string): true {
    const { path } = this.#entry
    visit.note?.(`hidden by ${path}`)
    if (cause !== undefined && this.#reported.size < this.#reported.add(cause).size)
      visit.report(`${path} is not understood, so what it may cover is refused: ${cause}`)
    return true
  }

  #match({ sections, paths }: Rules, file: FileEntry): Finding {
    const isFolder = file.kind === 'folder'
    const fromRoot = file.name + (isFolder ? '/' : '')
    const fromFolder = fromRoot.slice(this.#entry.name.lastIndexOf('/') + 1)
    const hits = paths.filter(
      ({ pattern, isNegated, startsAtRoot }) =>
        pattern.test(startsAtRoot ? fromRoot : fromFolder) !== isNegated,
    )
    return {
      sections: sections.filter(({ names }) => !names || (!isFolder && names.test(baseName(file.name)))),
      isPathDenied: hits[0]?.denies === true || hits.some(({ startsAtRoot }) => startsAtRoot),
    }
  }
}

export function readRules(files: FileStore, entry: FileEntry): Rules | string {
  if (entry.kind !== 'file')
    return 'it is not a regular file, or is behind a link that follow_symlinks forbids'
  if (entry.size > MAX_FILE_BYTES) return `it may have ${MAX_FILE_BYTES} bytes`
  try {
    return parseRules(decodeText(files.read(entry, MAX_FILE_BYTES)))
  } catch (error) {
    if (error instanceof Unclear) return error.message
    if ((error as { statusCode?: number }).statusCode === 403) return errorMessage((error as Error).cause)
    throw error
  }
}

/** The size counts the files on disk. Their rules take up to thirty times as much. */
const accessFiles = new LRUCache<FileEntry, AccessFile>({
  maxSize: 4 * MAX_FILE_BYTES,
  sizeCalculation: (_file, { size }) => 100 + Math.min(size, MAX_FILE_BYTES),
})
/** A new file changes its folder, so this holds for as long as the folder's entry does. */
const foldersWithout = new WeakSet<FileEntry>()

/** Those of the file's folders, the outermost first. */
function accessFilesAbove(files: FileStore, file: FileEntry): AccessFile[] {
  const found: AccessFile[] = []
  for (let folder: FileEntry | undefined = file; folder; folder = folder.parent) {
    if (folder.kind !== 'folder' || foldersWithout.has(folder)) continue
    const entry = files.lookup(folder.root, `${folder.name}/.htaccess`)
    // Where we may not look, we may not open any other file either.
    if (entry.kind === 'missing' || entry.kind === 'denied') {
      if (files.lookup(folder.root, folder.name) === folder) foldersWithout.add(folder)
      continue
    }
    let known = accessFiles.get(entry)
    if (!known) accessFiles.set(entry, (known = new AccessFile(files, entry)))
    found.unshift(known)
  }
  return found
}

type Applied = Section & { source: AccessFile }

/** As in Apache, the last section that has rules of a kind decides for that kind. */
function refuses(visit: Visit, sections: readonly Applied[], method: string): boolean {
  const applying = sections.filter(({ appliesTo }) => appliesTo?.(method) ?? true)
  const answers = (['require', 'order'] as const).flatMap((kind) => {
    const { [kind]: test, source } = applying.findLast((section) => section[kind]) ?? {}
    return test && source ? { source, answer: source.ask(test, visit, method) } : []
  })
  const needsOnlyOne = applying.findLast((section) => section.needsOnlyOne !== undefined)?.needsOnlyOne
  const refusal = answers.find(({ answer }) => answer !== true)
  if (!refusal || (needsOnlyOne && answers.some(({ answer }) => answer === true))) return false
  return refusal.source.refuse(visit, refusal.answer instanceof Unclear ? refusal.answer.message : undefined)
}

export function isDenied(files: FileStore, visit: Visit, file: FileEntry): boolean {
  const sections: Applied[] = []
  for (const source of accessFilesAbove(files, file)) {
    const finding = source.findingFor(file)
    if (typeof finding === 'string') return source.refuse(visit, finding)
    if (finding.isPathDenied) return source.refuse(visit)
    sections.push(...finding.sections.map((section) => ({ ...section, source })))
  }
  if (sections.length === 0) return false
  // Apache takes the sections for named files after those of all folders.
  sections.sort((a, b) => Number(a.names !== undefined) - Number(b.names !== undefined))
  // POST, PROPFIND and COPY read a file too.
  return refuses(visit, sections, 'GET') || refuses(visit, sections, visit.request.method)
}
