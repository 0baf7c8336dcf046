// What an answer depends on, so that a server of our own can send it again without asking the pipeline.
import type { IncomingMessage } from 'node:http'
import { type FileStore, Trail } from '../files/index.js'
import { type Exchange, headerIn } from '../http/index.js'

/**
 * Gives what a step makes of a request, with the code that the step itself uses. Requests for one path that agree in all
 * their dependencies get the same answer. It should have few values, so that a client cannot fill the cache with variants.
 */
export type Dependency = (request: IncomingMessage) => unknown

/** Most requests have the same value as the one before. */
export function onHeader(name: string, meaningOf: (value: string | undefined) => unknown): Dependency {
  let last: { value: string | undefined; meaning: unknown } | undefined
  return (request) => {
    const value = headerIn(request, name)
    if (!last || last.value !== value) last = { value, meaning: meaningOf(value) }
    return last.meaning
  }
}

/** The notes on one request while the pipeline decides it. Beside these, an answer may depend on its path and its lookups. */
export class Recording {
  /** The one that has the pipeline's attention. Work that goes on after a promise is never recorded. */
  static current: Recording | undefined

  readonly trail = new Trail()
  readonly dependencies: Dependency[] = []
  /** To be called for each repetition, such as for the access log. */
  readonly observers: ((exchange: Exchange) => void)[] = []
  /** Set by the step that answers. The body stays with whoever caches it, and is nothing once it is gone there. */
  answer: { files: FileStore; body: () => Buffer | undefined } | undefined
  isDiscarded = false

  run(work: () => void): void {
    Recording.current = this
    try {
      this.trail.follow(work)
    } finally {
      Recording.current = undefined
    }
    if (this.answer) this.trail.complete()
    else this.discard()
  }

  dependOn(dependency: Dependency): void {
    this.dependencies.push(dependency)
  }

  /** For a step that has done something that cannot be declared. */
  discard(): void {
    this.isDiscarded = true
  }
}
