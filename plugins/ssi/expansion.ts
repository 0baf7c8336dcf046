import { errorMessage } from '../../lib/errors/index.js'
import { Turns } from '../../lib/files/index.js'
import type { Visit } from '../../lib/site/index.js'
import { Branches } from './branches.js'
import { Judge } from './conditions/judge.js'
import { type Directive, splitPage } from './directives.js'
import { Insertions, type Page, type SsiSettings } from './insertions.js'
import { config, echo, set } from './statements.js'
import { toBuffer } from './text.js'

const MAX_INCLUDES = 2000
const MAX_REPORTS = 20

/** The work of one request. A directive that fails prints the page's `errmsg`, is logged, and never stops the page. */
export class Expansion {
  readonly #visit: Visit
  readonly #insertions: Insertions
  readonly #judge = new Judge()
  readonly #turns = new Turns()
  #includes = 0
  #reports = 0

  constructor(settings: SsiSettings, visit: Visit) {
    this.#visit = visit
    this.#insertions = new Insertions(settings, visit, (page, source) => this.expand(page, source))
  }

  async *expand(page: Page, source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const branches = new Branches()
    for await (const part of splitPage(source)) {
      if (this.#turns.isOver) await this.#turns.next()
      if (this.#visit.request.raw.socket.destroyed) return
      if (Buffer.isBuffer(part)) {
        if (branches.isShowing) yield part
        continue
      }
      try {
        if (Branches.takes(part)) branches.follow(part, (test) => this.#judge.holds(test, page.scope))
        else if (branches.isShowing) yield* this.#perform(page, part)
      } catch (error) {
        yield* this.#fail(page, part, error)
      }
    }
    if (branches.isOpen) this.#report(page, 'an #if has no #endif')
  }

  async *#perform(page: Page, directive: Directive): AsyncGenerator<Buffer> {
    const { name, attributes } = directive
    if (name === 'comment') return
    if (attributes.length === 0) throw new Error('it is unknown or malformed')
    if (name === 'set') set(page.scope, attributes)
    else if (name === 'config') config(page.scope, attributes)
    else if (name === 'echo') for (const text of echo(page.scope, attributes)) yield toBuffer(text)
    else if (Insertions.takes(directive)) yield* this.#insertEach(page, directive)
    else throw new Error(`#${name} is not known`)
  }

  /** A failure does not stop the later attributes. An `onerror` stands in for the one before it. */
  async *#insertEach(page: Page, directive: Directive): AsyncGenerator<Buffer> {
    const { name, attributes } = directive
    let hasFailed = false
    for (const [at, [kind, value]] of attributes.entries()) {
      if (kind === 'onerror' && !hasFailed) continue
      if (++this.#includes === MAX_INCLUDES + 1)
        this.#visit.report(`a request may have ${MAX_INCLUDES} includes; the rest are skipped`)
      if (this.#includes > MAX_INCLUDES) return
      try {
        yield* this.#insertions.insert(page, name, kind, value)
        hasFailed = false
      } catch (error) {
        hasFailed = true
        if (attributes[at + 1]?.[0] !== 'onerror') yield* this.#fail(page, directive, error)
      }
    }
  }

  *#fail(page: Page, { text }: Directive, error: unknown): Generator<Buffer> {
    const why = errorMessage(error instanceof Error ? (error.cause ?? error) : error)
    this.#report(page, `${toBuffer(text.slice(0, 200)).toString()}: ${why}`)
    if (page.scope.errorMessage !== '') yield toBuffer(page.scope.errorMessage)
  }

  #report({ target }: Page, message: string): void {
    if (++this.#reports <= MAX_REPORTS) this.#visit.report(`${target.file.path}: ${message}`)
  }
}
