import { dirname } from 'node:path'
import { errorMessage } from '../../lib/errors/index.js'
import { fileChunks, Turns } from '../../lib/files/index.js'
import type { TypeOf } from '../../lib/http/index.js'
import {
  engineFor,
  environmentFor,
  type Runner,
  toOutput,
  whyNotIncludable,
} from '../../lib/scripts/index.js'
import type { Site, Target, Visit } from '../../lib/site/index.js'
import { type Directive, splitPage } from './directives.js'
import { locateFile, locateVirtual } from './locate.js'

export interface SsiSettings {
  site: Site
  /** Absent while `exec` is off. */
  runner: Runner | undefined
  includeDirs: readonly string[]
  typeOf: TypeOf
}

const MAX_DEPTH = 10
const MAX_INCLUDES = 2000
const MAX_SCRIPTS = 50
const MAX_REPORTS = 20
const OUTSIDE = 'it lies outside the root and ssi_include_dirs'

/** The work of one request. A directive that fails prints nothing, is logged, and never stops the page. */
export class Expansion {
  readonly #settings: SsiSettings
  readonly #visit: Visit
  readonly #turns = new Turns()
  #includes = 0
  #scripts = 0
  #reports = 0

  constructor(settings: SsiSettings, visit: Visit) {
    this.#settings = settings
    this.#visit = visit
  }

  async *expand(page: Target, source: AsyncIterable<Buffer>, depth = 0): AsyncGenerator<Buffer> {
    for await (const part of splitPage(source)) {
      if (this.#turns.isOver) await this.#turns.next()
      if (this.#visit.request.raw.socket.destroyed) return
      if (Buffer.isBuffer(part)) {
        yield part
      } else if ((part.name !== 'include' && part.name !== 'exec') || part.attributes.length === 0) {
        this.#report(page, part, 'only include and exec with a quoted value are known')
      } else {
        for (const attribute of part.attributes) {
          if (++this.#includes <= MAX_INCLUDES) yield* this.#perform(page, part, attribute, depth)
          else if (this.#includes === MAX_INCLUDES + 1)
            this.#visit.report(`a request may have ${MAX_INCLUDES} includes; the rest are skipped`)
        }
      }
    }
  }

  async *#perform(
    page: Target,
    directive: Directive,
    [kind, value]: [string, string],
    depth: number,
  ): AsyncGenerator<Buffer> {
    try {
      if (directive.name === 'exec' && !this.#settings.runner)
        throw new Error('exec is off; enable_ssi_exec turns it on')
      if (directive.name === 'exec' && (kind === '' || kind === 'cmd')) yield* this.#command(page, value)
      else if (depth === MAX_DEPTH) throw new Error(`includes may nest ${MAX_DEPTH} levels deep`)
      else if (kind === (directive.name === 'exec' ? 'cgi' : 'virtual'))
        yield* this.#virtual(page, value, depth)
      else if (directive.name === 'include' && ['', 'file', 'abspath'].includes(kind))
        yield* this.#file(page, kind, value, depth)
      else throw new Error(`"${kind}" is not known here`)
    } catch (error) {
      this.#report(page, directive, errorMessage(error instanceof Error ? (error.cause ?? error) : error))
    }
  }

  async *#file(page: Target, kind: string, path: string, depth: number): AsyncGenerator<Buffer> {
    const { site, includeDirs } = this.#settings
    const target = locateFile(site, includeDirs, page, kind, path)
    if (!target) throw new Error(OUTSIDE)
    yield* this.#include(target, undefined, depth)
  }

  async *#virtual(page: Target, url: string, depth: number): AsyncGenerator<Buffer> {
    const found = await locateVirtual(this.#settings.site, this.#visit, page, url)
    if (!found) throw new Error(OUTSIDE)
    yield* this.#include(found.target, found.search, depth)
  }

  /** Only a URL has a `search`, and only a URL may run a script. */
  async *#include(target: Target, search: string | undefined, depth: number): AsyncGenerator<Buffer> {
    const { site } = this.#settings
    const refusal = await whyNotIncludable(site, this.#visit, target)
    if (refusal !== undefined) throw new Error(refusal)
    const engine = engineFor(site, target.file)
    if (!engine) {
      yield* fileChunks(site.files, target.file)
    } else if (engine.name === 'ssi') {
      yield* this.expand(target, fileChunks(site.files, target.file), depth + 1)
    } else {
      if (search === undefined)
        throw new Error("a script's source is never included; virtual= includes its output")
      if (!engine.run) throw new Error(`enable_${engine.name} is off`)
      this.#countScript()
      const { status, body } = toOutput(await engine.run(this.#visit, target, { search }))
      for await (const chunk of body) if (status < 300) yield chunk
      if (status >= 300) throw new Error(`the script answered with status ${status}`)
    }
  }

  async *#command(page: Target, command: string): AsyncGenerator<Buffer> {
    this.#countScript()
    const isWindows = process.platform === 'win32'
    const script = await this.#settings.runner?.start(this.#visit, page.file.path, {
      program: isWindows ? (process.env.COMSPEC ?? 'cmd.exe') : '/bin/sh',
      args: [isWindows ? '/c' : '-c', command],
      cwd: dirname(page.file.path),
      env: environmentFor(this.#visit, page, { included: this.#visit }),
    })
    if (script) yield* script.chunks()
  }

  #countScript(): void {
    if (++this.#scripts > MAX_SCRIPTS)
      throw new Error(`a request may run ${MAX_SCRIPTS} scripts and commands`)
  }

  #report(page: Target, { text }: Directive, why: string): void {
    if (++this.#reports <= MAX_REPORTS) this.#visit.report(`${page.file.path}: ${text.slice(0, 200)}: ${why}`)
  }
}
