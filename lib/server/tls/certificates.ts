import { type Stats, statSync } from 'node:fs'
import { stat } from 'node:fs/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { expiryWarning, type Identity, readIdentity } from '../../config/index.js'
import { errorMessage } from '../../errors/index.js'

/** Asking works where watching does not: through the links of certbot and Kubernetes, and on network disks. */
const CHECK_EVERY_MS = 1500
const WARN_EVERY_MS = 24 * 3600_000

type Report = (message: string) => void

const stampOf = (files: (Stats | undefined)[]): string =>
  files.map((stats) => stats && `${stats.ino} ${stats.size} ${stats.ctimeMs}`).join()

/** A certificate and its key, as they last were when they made sense together. */
export class Certificate {
  identity: Identity
  readonly #files: [certificate: string, key: string]
  #readAt: string
  #seenAt: string
  #warnedAt = performance.now()

  constructor(file: string, keyFile = file) {
    this.#files = [file, keyFile]
    this.#readAt = this.#seenAt = stampOf(
      this.#files.map((each) => statSync(each, { throwIfNoEntry: false })),
    )
    this.identity = readIdentity(file, keyFile)
  }

  async check(report: Report): Promise<void> {
    const stamp = stampOf(await Promise.all(this.#files.map((file) => stat(file).catch(() => undefined))))
    // A renewal writes two files, so they are read only once they have stayed the same for a while.
    if (stamp === this.#seenAt && stamp !== this.#readAt) this.#readAgain(report)
    this.#seenAt = stamp
    if (performance.now() - this.#warnedAt < WARN_EVERY_MS) return
    this.#warnedAt = performance.now()
    const warning = expiryWarning(this.#files[0], this.identity)
    if (warning !== undefined) report(warning)
  }

  #readAgain(report: Report): void {
    this.#readAt = this.#seenAt
    try {
      this.identity = readIdentity(...this.#files)
      this.#warnedAt = -Infinity
    } catch (error) {
      report(`the old certificate stays in use: ${errorMessage(error)}`)
    }
  }
}

/** The certificates of one configuration. */
export class Certificates {
  readonly #byFiles = new Map<string, Certificate>()
  #isWatching = false

  /** Reads it, unless another listener or site has the same. */
  of(file: string, keyFile = file): Certificate {
    const files = `${file}\0${keyFile}`
    const certificate = this.#byFiles.get(files) ?? new Certificate(file, keyFile)
    this.#byFiles.set(files, certificate)
    return certificate
  }

  /** Takes up changed files until `stop`. */
  async watch(report: Report): Promise<void> {
    for (this.#isWatching = this.#byFiles.size > 0; this.#isWatching;) {
      for (const certificate of this.#byFiles.values()) await certificate.check(report)
      await sleep(CHECK_EVERY_MS, undefined, { ref: false })
    }
  }

  stop(): void {
    this.#isWatching = false
  }
}
