import { dirname } from 'node:path'
import { fileChunks } from '../../lib/files/index.js'
import type { TypeOf } from '../../lib/http/index.js'
import { engineFor, environmentFor, type Runner, toOutput } from '../../lib/scripts/index.js'
import type { Site, Target, Visit } from '../../lib/site/index.js'
import type { Directive } from './directives.js'
import { escapeEntities } from './encodings.js'
import { formatSize, formatTime } from './formats.js'
import { type Found, Locator } from './locate.js'
import { queryVariables } from './request-variables.js'
import { Scope } from './scope.js'
import { shellCall } from './shell.js'
import { unknownAttribute } from './statements.js'
import { escapeClientText, toBuffer } from './text.js'

export interface SsiSettings {
  site: Site
  /** Absent while `exec` is off. */
  runner: Runner | undefined
  includeDirs: readonly string[]
  typeOf: TypeOf
}

/** The page that was asked for, or one that it includes. */
export interface Page {
  target: Target
  scope: Scope
  depth: number
}

type Expand = (page: Page, source: AsyncIterable<Buffer>) => AsyncIterable<Buffer>

const MAX_DEPTH = 10
const MAX_SCRIPTS = 50

/** The attributes of each directive. */
const KINDS = new Map([
  ['include', ['virtual', 'file', 'abspath', '', 'onerror']],
  ['exec', ['cmd', '', 'cgi']],
  ['fsize', ['virtual', 'file']],
  ['flastmod', ['virtual', 'file']],
])

/** In the middle of a page, a byte order mark is a character, and ends the `<head>`. */
async function* withoutMark(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let isFirst = true
  for await (const chunk of chunks) {
    yield isFirst && chunk.toString('hex', 0, 3) === 'efbbbf' ? chunk.subarray(3) : chunk
    isFirst = false
  }
}

/** The directives of one request that reach for a file or a command. */
export class Insertions {
  readonly #settings: SsiSettings
  readonly #visit: Visit
  readonly #expand: Expand
  readonly #locator: Locator
  #scripts = 0

  constructor(settings: SsiSettings, visit: Visit, expand: Expand) {
    this.#settings = settings
    this.#visit = visit
    this.#expand = expand
    this.#locator = new Locator(settings.site, visit, settings.includeDirs)
  }

  static takes({ name }: Directive): boolean {
    return KINDS.has(name)
  }

  async *insert(page: Page, name: string, kind: string, value: string): AsyncGenerator<Buffer> {
    if (!KINDS.get(name)?.includes(kind)) throw unknownAttribute(kind)
    if (name === 'exec' && !this.#settings.runner) throw new Error('exec is off; enable_ssi_exec turns it on')
    if (name === 'exec' && kind !== 'cgi') {
      yield* this.#command(page, value)
      return
    }
    const form = kind === 'cgi' || kind === 'onerror' ? 'virtual' : kind
    const found = await this.#locator.find(page.target, page.scope, form, value)
    if (name === 'fsize' || name === 'flastmod') yield this.#describe(page.scope, name, found.target)
    else yield* this.#include(page, found)
  }

  #describe(scope: Scope, name: string, { file }: Target): Buffer {
    const engine = engineFor(this.#settings.site, file)
    if (engine && engine.name !== 'ssi') throw new Error("a script's source is never described")
    if (name === 'fsize') return toBuffer(formatSize(scope.sizeFormat, file.size))
    return toBuffer(escapeClientText(formatTime(scope.timeFormat, new Date(file.modifiedMs)), escapeEntities))
  }

  async *#include({ scope, depth }: Page, { target, search, query }: Found): AsyncGenerator<Buffer> {
    if (depth === MAX_DEPTH) throw new Error(`includes may nest ${MAX_DEPTH} levels deep`)
    const { site } = this.#settings
    const engine = engineFor(site, target.file)
    if (!engine) {
      yield* withoutMark(fileChunks(site.files, target.file))
    } else if (engine.name === 'ssi') {
      // As in Apache, these stay set after the include.
      if (query !== undefined)
        for (const [name, value] of queryVariables(query)) scope.variables.set(name, value)
      const inner = { target, scope: new Scope(scope.variables, query ?? scope.query), depth: depth + 1 }
      yield* this.#expand(inner, withoutMark(fileChunks(site.files, target.file)))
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

  async *#command({ target, scope }: Page, command: string): AsyncGenerator<Buffer> {
    this.#countScript()
    // Ours win, so a variable that a page happens to call PATH does not choose the program.
    const env = {
      ...scope.variables.forCommand(),
      ...environmentFor(this.#visit, target, { included: this.#visit }),
    }
    const script = await this.#settings.runner?.start(this.#visit, target.file.path, {
      ...shellCall(toBuffer(command).toString(), env),
      cwd: dirname(target.file.path),
    })
    if (script) yield* script.chunks()
  }

  #countScript(): void {
    if (++this.#scripts > MAX_SCRIPTS)
      throw new Error(`a request may run ${MAX_SCRIPTS} scripts and commands`)
  }
}
