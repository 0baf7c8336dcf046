import { inspect } from 'node:util'
import { systemReason } from '../../lib/errors/index.js'
import {
  closeIfClientEnds,
  escapeRawBytes,
  type HttpError,
  internalError,
  methodNotAllowed,
  notFound,
  toHttpError,
  whenResponseEnds,
} from '../../lib/http/index.js'
import type { Visit } from '../../lib/site/index.js'
import { nearestName } from '../../lib/text/index.js'
import { parseArguments, type ValuesOf } from './arguments.js'
import type { Command, DebugCommands } from './commands.js'
import { addBodyFields, addFields } from './fields.js'
import type { Result } from './results.js'
import type { Screen } from './screen.js'
import { sendFailure, sendIndex, sendResult } from './send.js'
import { acceptedFormat, parseView } from './view.js'

export interface Console {
  title: string
  commands: DebugCommands
  /** One for each request that waits for a command. */
  callers: Set<AbortController>
}

/** Links between pages are relative, so the index needs its final slash. */
export function redirectToIndex({ reply, url }: Visit): 'answered' {
  const lastSegment = url.rawPath.slice(url.rawPath.lastIndexOf('/') + 1)
  void reply.redirect(escapeRawBytes(`./${lastSegment}/${url.search}`), 307)
  return 'answered'
}

function checkMethod(method: string, command: Command | undefined): void {
  const allowed = command?.changesState ? ['POST'] : ['GET', 'HEAD']
  if (allowed.includes(method)) return
  const message = command?.changesState
    ? 'This command changes state, so it takes POST only.'
    : 'Use GET here.'
  throw methodNotAllowed(message, { headers: { allow: allowed.join(', ') } })
}

function unknownCommand(screen: Screen, name: string): HttpError {
  const names = screen.listed.map((command) => command.name)
  screen.suggestion = nearestName(name, names)
  const hint = screen.suggestion ? ` Did you mean "${screen.suggestion}"?` : ''
  return notFound(`There is no command "${name.slice(0, 64)}".${hint}`)
}

async function call(console: Console, visit: Visit, command: Command, screen: Screen): Promise<Result> {
  const args = parseArguments(command.args, screen.fields) as ValuesOf<undefined>
  const caller = new AbortController()
  console.callers.add(caller)
  whenResponseEnds(visit.reply, () => caller.abort())
  if (command.queued) closeIfClientEnds(visit.reply)
  try {
    const run = (): unknown => command.run(args, visit.request)
    return await console.commands.calls.make(run, command.queued ?? false, caller.signal)
  } finally {
    console.callers.delete(caller)
  }
}

/** The reader is the program's developer, who needs the message. The stack, with its paths, is for the log. */
function explain(visit: Visit, name: string, thrown: unknown): HttpError {
  const error = toHttpError(thrown)
  if (error === thrown) return error
  visit.report(`debug command ${name}: ${inspect(thrown)}`)
  return internalError(`The command failed: ${systemReason(thrown)}`)
}

/** Answers for the index, whose name is empty, or for a command. */
export async function answer(console: Console, visit: Visit, name: string): Promise<'answered'> {
  const { request, reply } = visit
  const command = console.commands.find(name)
  const screen: Screen = {
    title: console.title,
    listed: console.commands.listed,
    command,
    home: '../'.repeat(name.split('/').length - 1) || './',
    fields: new Map(),
    view: parseView(new Map(), acceptedFormat(request.headers.accept)),
  }
  try {
    addFields(screen.fields, new URLSearchParams(visit.search))
    if (command?.changesState && request.method === 'POST') await addBodyFields(screen.fields, request)
    screen.view = parseView(screen.fields, screen.view.format)
    if (!command && name !== '') throw unknownCommand(screen, name)
    checkMethod(request.method, command)
    if (command) sendResult(reply, screen, await call(console, visit, command, screen))
    else sendIndex(reply, screen)
  } catch (thrown) {
    sendFailure(reply, screen, explain(visit, name, thrown))
  }
  return 'answered'
}
