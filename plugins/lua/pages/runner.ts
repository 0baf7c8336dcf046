import { Readable } from 'node:stream'
import {
  gatewayTimeout,
  internalError,
  readBody,
  replayBody,
  type TypeOf,
  whenResponseEnds,
} from '../../../lib/http/index.js'
import { engineFor, type ScriptOutput, sendOutput } from '../../../lib/scripts/index.js'
import type { Site, Target, Verdict, Visit } from '../../../lib/site/index.js'
import type { Databases } from '../databases/databases.js'
import { newTicket } from '../databases/lock.js'
import type { Limits } from '../limits.js'
import type { Ending, Job } from '../threads/messages.js'
import type { ThreadPool } from '../threads/pool.js'
import { formOf } from './forms.js'
import { inForm, readFile, TOO_LARGE } from './read-file.js'
import { redirectInternally } from './redirect.js'
import { describeRequest, type PageInput } from './request.js'
import { toResponse } from './response.js'
import { GuardedServices } from './services.js'

export interface RunnerSettings extends Limits, Pick<Job, 'shownOptions'> {
  typeOf: TypeOf
}

function failure(cause: string): Error {
  return internalError(undefined, { cause })
}

function responseTo(page: Target, ending: Ending): ScriptOutput {
  if (ending.kind === 'output') return toResponse(page.filePath, ending)
  if (ending.kind === 'redirect')
    throw failure(`${ending.location}: a page that another script includes cannot redirect`)
  throw ending.kind === 'timeout'
    ? gatewayTimeout(undefined, { cause: ending.message })
    : failure(ending.message)
}

/** Body and output pass whole, so a slow client holds neither a thread nor a database. */
export class PageRunner {
  readonly #site: Site
  readonly #pool: ThreadPool
  readonly #databases: Databases
  readonly #settings: RunnerSettings
  readonly #visitsInLua = new WeakSet<Visit>()

  constructor(site: Site, pool: ThreadPool, databases: Databases, settings: RunnerSettings) {
    this.#site = site
    this.#pool = pool
    this.#databases = databases
    this.#settings = settings
  }

  async respond(visit: Visit, page: Target): Promise<Verdict> {
    const { request, search } = visit
    visit.note?.(`lua: ${page.file.path}`)
    const body = await readBody(request, this.#settings.maxBodySize)
    const ending = await this.#run(visit, page, {
      method: request.method,
      search,
      body,
    })
    if (ending.kind === 'output' && ending.closesConnection) visit.reply.raw.shouldKeepAlive = false
    if (ending.kind !== 'redirect') return sendOutput(visit, responseTo(page, ending))
    replayBody(request, () => Readable.from([body]))
    return redirectInternally(this.#site, visit, page, ending)
  }

  /** For another engine's include. */
  async render(visit: Visit, page: Target, search: string): Promise<ScriptOutput> {
    return responseTo(page, await this.#run(visit, page, { method: 'GET', search, body: Buffer.alloc(0) }))
  }

  async #run(visit: Visit, page: Target, input: PageInput): Promise<Ending> {
    const name = page.filePath
    // Pages that hold a thread while they wait for another could take them all.
    if (this.#visitsInLua.has(visit)) throw failure(`${name}: a script inside a Lua page cannot include Lua`)
    const content = readFile(this.#site, page.file)
    if (content === undefined) throw failure(`${name}: ${TOO_LARGE}`)
    const form = formOf(engineFor(this.#site, page.file))
    const file = { id: 0, name, content: inForm(form, content), form }
    const { timeoutMs, shownOptions, typeOf } = this.#settings
    const services = new GuardedServices(this.#site, visit, page, this.#databases, typeOf)

    return this.#pool.lend(
      async (thread) => {
        const deadline = Date.now() + timeoutMs
        const ticket = newTicket(deadline)
        // Only now, so that the bodies of a full queue stay off the heap.
        const request = describeRequest(visit, page, input)
        this.#visitsInLua.add(visit)
        const ending = await thread.run({ page: file, request, shownOptions, deadline, ticket }, services)
        this.#visitsInLua.delete(visit)
        if (!thread.isAlive) services.releaseLocks(ticket)
        return ending
      },
      (giveUp) => whenResponseEnds(visit.reply, giveUp),
    )
  }
}
