import { dirname } from 'node:path'
import { type FileEntry, handleChunks, spoolBody } from '../../lib/files/index.js'
import { badGateway, BadHead, bodyChunks, checkDeclaredLength, declaredLength } from '../../lib/http/index.js'
import {
  type Command,
  environmentFor,
  readOutput,
  type Runner,
  type ScriptOutput,
} from '../../lib/scripts/index.js'
import type { Target, Visit } from '../../lib/site/index.js'
import type { Launch } from './launcher.js'

export interface CgiSettings {
  runner: Runner
  launchOf: (script: FileEntry) => Launch
  extra: Record<string, string>
  maxBodySize: number
}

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

export async function runScript(
  { runner, launchOf, extra, maxBodySize }: CgiSettings,
  visit: Visit,
  target: Target,
  included?: { search: string },
): Promise<ScriptOutput> {
  const { path } = target.file
  const { program, args, advice, isPhp } = launchOf(target.file)
  const { input, length } = included ? {} : await inputOf(visit, maxBodySize)
  const env = environmentFor(visit, target, { included, contentLength: length, extra, isPhp })
  const script = await runner.start(visit, path, { program, args, cwd: dirname(path), env, input })
  try {
    return await readOutput(script, included ? undefined : visit)
  } catch (error) {
    script.abandon()
    throw error instanceof BadHead
      ? badGateway(undefined, { cause: `${path}: ${error.message}; ${advice}` })
      : error
  }
}
