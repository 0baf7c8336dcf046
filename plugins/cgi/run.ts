import { dirname } from 'node:path'
import type { FileEntry } from '../../lib/files/index.js'
import {
  environmentFor,
  readOutput,
  type Runner,
  type ScriptOutput,
  streamedInput,
} from '../../lib/scripts/index.js'
import type { Target, Visit } from '../../lib/site/index.js'
import type { Launch } from './launcher.js'

export interface CgiSettings {
  runner: Runner
  launchOf: (script: FileEntry) => Launch
  extra: Record<string, string>
  maxBodySize: number
}

export async function runScript(
  { runner, launchOf, extra, maxBodySize }: CgiSettings,
  visit: Visit,
  target: Target,
  included?: { search: string },
): Promise<ScriptOutput> {
  const { path } = target.file
  const { program, args, advice, isPhp } = launchOf(target.file)
  const { chunks: input, length } = included ? {} : await streamedInput(visit, maxBodySize)
  const env = environmentFor(visit, target, { included, contentLength: length, extra, isPhp })
  const script = await runner.start(visit, path, { program, args, cwd: dirname(path), env, input })
  return readOutput(script, included ? undefined : visit, path, advice)
}
