import { errorMessage, systemReason } from '../../../lib/errors/index.js'
import { checkPathLimits, type TypeOf } from '../../../lib/http/index.js'
import {
  type Engine,
  engineFor,
  targetBeside,
  toOutput,
  whyNotIncludable,
} from '../../../lib/scripts/index.js'
import type { Site, Target, Visit } from '../../../lib/site/index.js'
import type { Bytes } from '../bytes.js'
import type { Databases } from '../databases/databases.js'
import { unlock } from '../databases/lock.js'
import type { Answer, Question } from '../threads/messages.js'
import type { PageServices } from '../threads/thread.js'
import { formOf } from './forms.js'
import { inForm, MAX_FILE_SIZE, readFile, TOO_LARGE } from './read-file.js'

/** Gives one run of a page the files that it asks for, as far as the guards allow for its client. */
export class GuardedServices implements PageServices {
  readonly #site: Site
  readonly #visit: Visit
  readonly #databases: Databases
  readonly #typeOf: TypeOf
  readonly #files: Target[]
  readonly #openedDatabases = new Set<string>()

  constructor(site: Site, visit: Visit, page: Target, databases: Databases, typeOf: TypeOf) {
    this.#site = site
    this.#visit = visit
    this.#databases = databases
    this.#typeOf = typeOf
    this.#files = [page]
  }

  log(line: string): void {
    this.#visit.report(line)
  }

  async answer(question: Question): Promise<Answer> {
    try {
      return await this.#answer(question)
    } catch (error) {
      // The page may show a refusal to its client, and this message may hold a disk path.
      this.log(`${question.path}: ${errorMessage(error instanceof Error ? (error.cause ?? error) : error)}`)
      const isSystemError = error instanceof Error && 'errno' in error
      return { refusal: isSystemError ? systemReason(error) : 'the error log has the cause' }
    }
  }

  /** For a page whose thread is gone. The next one to lock a database rolls back what it left undone. */
  releaseLocks(ticket: string): void {
    for (const database of this.#openedDatabases) unlock(database, ticket)
  }

  async #answer({ kind, path, from }: Question): Promise<Answer> {
    const page = this.#files[from]
    if (!page || path.includes('\0') || checkPathLimits(path)) return { refusal: 'it is not a valid path' }
    if (kind === 'media-type') return { type: this.#typeOf(path)?.split(';', 1)[0] }
    if (kind === 'new-database' || kind === 'existing-database') {
      const answer = this.#databases.claim(page, path, kind === 'new-database')
      if ('file' in answer) this.#openedDatabases.add(answer.file)
      return answer
    }

    const target = targetBeside(this.#site, page, path)
    if (!target) return { refusal: 'it is outside the root' }
    const refusal = await whyNotIncludable(this.#site, this.#visit, target)
    if (refusal !== undefined) return { refusal }
    const aliases = this.#site.aliases.ofFile(target.file)
    if (aliases.some(this.#databases.owns)) return { refusal: 'it is a database' }
    const engine = engineFor(this.#site, target.file)
    const form = !engine && kind === 'code' ? 'script' : formOf(engine)
    // A pattern such as `**.lua$` also fits the modules that `require` and `dofile` run.
    const isRun = kind === 'include' || (kind === 'code' && form === 'script')
    if (engine && !isRun) return { refusal: 'it is a script, which only mg.include can use' }
    if (engine && !engine.run) return { refusal: 'scripts of its kind are off' }

    const isLua = form !== 'text'
    const content =
      engine?.run && !isLua ? await this.#outputOf(engine.run, target) : readFile(this.#site, target.file)
    if (content === undefined) return { refusal: TOO_LARGE }
    const id = isLua && kind === 'include' ? this.#files.push(target) - 1 : from
    return { id, name: target.path, form, content: inForm(form, content) }
  }

  async #outputOf(run: NonNullable<Engine['run']>, script: Target): Promise<Bytes | undefined> {
    const { body } = toOutput(await run(this.#visit, script, { search: '' }))
    let output = ''
    for await (const chunk of body) {
      output += chunk.toString('latin1')
      if (output.length > MAX_FILE_SIZE) return undefined
    }
    return output
  }
}
