import { formatSize } from '../../../../lib/http/browser/words.js'
import { facts } from '../page.js'
import { folderMaker, transfer } from './transfer.js'
import { type IfTaken, Setback, type Source, type State, type Upload } from './upload.js'

/** Half of a browser's connections to one host, which leaves some for the page. */
const AT_ONCE = 3

export interface Watcher {
  /** The upload has a new state, or has left the queue. */
  onChange: (upload: Upload) => void
  onSent: (moreBytes: number) => void
  /** The last request has ended. */
  onIdle: () => void
}

function whyRefused({ file, isUnreadable }: Source): string | undefined {
  if (isUnreadable) return 'It cannot be read.'
  if (!file || file.size <= facts.maxFileSize) return undefined
  return `It has ${formatSize(file.size)}, and the limit is ${formatSize(facts.maxFileSize)}.`
}

export class Queue {
  readonly uploads = new Set<Upload>()
  readonly #waiting = new Set<Upload>()
  readonly #watcher: Watcher
  #running = 0

  constructor(watcher: Watcher) {
    this.#watcher = watcher
  }

  get isBusy(): boolean {
    return this.#running > 0
  }

  add(sources: readonly Source[]): void {
    const shared = { makeFolder: folderMaker(), state: 'waiting', sentBytes: 0 } as const
    const ifTaken = facts.isDropBox ? 'number' : 'ask'
    for (const source of sources)
      this.send({ ...source, ...shared, ifTaken, cancelling: new AbortController() })
  }

  send(upload: Upload, ifTaken: IfTaken = upload.ifTaken): void {
    this.uploads.add(Object.assign(upload, { ifTaken, sentBytes: 0 }))
    const refusal = whyRefused(upload)
    this.#change(upload, refusal === undefined ? 'waiting' : 'refused', refusal)
    if (refusal === undefined && this.#running < AT_ONCE) void this.#work()
  }

  remove(upload: Upload): void {
    this.uploads.delete(upload)
    this.#waiting.delete(upload)
    upload.cancelling.abort()
    this.#watcher.onChange(upload)
  }

  #change(upload: Upload, state: State, problem?: string): void {
    Object.assign(upload, { state, problem })
    if (state === 'waiting') this.#waiting.add(upload)
    else this.#waiting.delete(upload)
    this.#watcher.onChange(upload)
  }

  async #work(): Promise<void> {
    this.#running++
    // The loop skips what another worker has taken, and reaches what is added meanwhile.
    for (const upload of this.#waiting) await this.#run(upload)
    if (--this.#running === 0) this.#watcher.onIdle()
  }

  async #run(upload: Upload): Promise<void> {
    this.#change(upload, 'sending')
    try {
      upload.savedAs = await transfer(upload, (sentBytes) => {
        this.#watcher.onSent(Math.max(0, sentBytes - upload.sentBytes))
        upload.sentBytes = sentBytes
      })
      this.#change(upload, 'done')
    } catch (error) {
      const { state, message, status } =
        error instanceof Setback ? error : new Setback('failed', String(error))
      // Each further request would ask for the login again.
      for (const each of [upload, ...(status === 401 ? this.#waiting : [])])
        this.#change(each, state, message)
    }
  }
}
