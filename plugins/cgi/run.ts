import { dirname } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { environmentFor } from '../../lib/scripts/environment.js'
import { BadHead, parseHead } from '../../lib/scripts/head.js'
import type { ScriptOutput } from '../../lib/scripts/output.js'
import type { ScriptProcess } from '../../lib/scripts/process.js'
import type { Command, Runner } from '../../lib/scripts/runner.js'
import { badGateway } from '../../lib/site/errors.js'
import { handleChunks } from '../../lib/site/files/chunks.js'
import type { FileEntry } from '../../lib/site/files/entry.js'
import { bodyChunks, checkDeclaredLength, declaredLength } from '../../lib/site/request-body.js'
import { spoolBody } from '../../lib/site/spool.js'
import type { Target } from '../../lib/site/target.js'
import type { Visit } from '../../lib/site/visit.js'
import type { Launch } from './launcher.js'

export interface CgiSettings {
  runner: Runner
  launchOf: (script: FileEntry) => Launch
  extra: Record<string, string>
  maxBodySize: number
}

/** How long to wait for the exit status of a script whose output has ended. */
const EXIT_PATIENCE_MS = 200

async function inputOf(
  { request, reply }: Visit,
  maxBytes: number,
): Promise<{ input?: Command['input']; length?: number }> {
  checkDeclaredLength(request, maxBytes)
  const length = declaredLength(request)
  if (length === 0) return { length: request.headers['content-length'] === undefined ? undefined : 0 }
  if (length !== undefined) return { input: bodyChunks(request, maxBytes), length }
  // CONTENT_LENGTH must be known before the script starts.
  const { file, size } = await spoolBody(reply, maxBytes)
  return { input: handleChunks(file), length: size }
}

async function* startingWith(first: Buffer, script: ScriptProcess): AsyncGenerator<Buffer> {
  if (first.length > 0) yield first
  yield* script.chunks()
}

async function readOutput(script: ScriptProcess): Promise<ScriptOutput> {
  let seen: Buffer = Buffer.alloc(0)
  for (let chunk = await script.read(); chunk; chunk = await script.read()) {
    seen = seen.length === 0 ? chunk : Buffer.concat([seen, chunk])
    const parsed = parseHead(seen)
    if (!parsed) continue
    const { bytes, isAll } = await script.readAvailable()
    const start = Buffer.concat([seen.subarray(parsed.length), bytes])
    return { ...parsed.head, body: startingWith(start, script), whole: isAll ? start : undefined }
  }
  const ending = await Promise.race([script.exited, sleep(EXIT_PATIENCE_MS, 'closed its output')])
  const printed =
    seen.length === 0 ? 'no output' : `no empty line after ${JSON.stringify(seen.toString('utf8', 0, 80))}`
  throw new BadHead(`it ${ending} with ${printed}`)
}

export async function runScript(
  { runner, launchOf, extra, maxBodySize }: CgiSettings,
  visit: Visit,
  target: Target,
  included?: { search: string },
): Promise<ScriptOutput> {
  const { path } = target.file
  const { program, args, advice } = launchOf(target.file)
  const { input, length } = included ? {} : await inputOf(visit, maxBodySize)
  const env = environmentFor(visit, target, { included, contentLength: length, extra })
  const script = await runner.start(visit, path, { program, args, cwd: dirname(path), env, input })
  try {
    return await readOutput(script)
  } catch (error) {
    script.abandon()
    throw error instanceof BadHead
      ? badGateway(undefined, { cause: `${path}: ${error.message}; ${advice}` })
      : error
  }
}
