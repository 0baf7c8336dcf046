import type { FileEntry } from '../files/index.js'
import { CLASSIC_INDEX_FILES, type Settings } from './settings.js'

/** When an index file or a fallback may answer for the name that was asked for. */
export class Substitutes {
  readonly #settings: Settings
  #offered: string[] = []
  readonly #claims = new Map<string, (substitute: FileEntry) => boolean>()

  constructor(settings: Settings) {
    this.#settings = settings
  }

  get indexFiles(): readonly string[] {
    return this.#settings.plainFiles ? [] : (this.#settings.indexFiles ?? this.#offered)
  }

  /** These count as index files unless the `indexFiles` option says otherwise. */
  offerIndexFiles(names: readonly string[]): void {
    this.#offered = CLASSIC_INDEX_FILES.filter((name) => names.includes(name) || this.#offered.includes(name))
  }

  /** These methods mean the folder or name itself, so a substitute answers them only if it is an exception. */
  claim(methods: readonly string[], isException: (substitute: FileEntry) => boolean = () => false): void {
    for (const method of methods) this.#claims.set(method, isException)
  }

  isClaimed(method: string): boolean {
    return this.#claims.has(method)
  }

  mayAnswer(method: string, substitute: FileEntry): boolean {
    return !this.#settings.plainFiles && (this.#claims.get(method)?.(substitute) ?? true)
  }
}
