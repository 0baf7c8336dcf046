import { statSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { ConfigError } from '../errors/index.js'
import { oneLine } from '../text/index.js'
import type { Config } from './model.js'
import { filesOf } from './named-files.js'

const firstSeen = new Map<string, number>()

/** Node keeps a module for good. After an edit, a reload asks for it under a new URL. */
function urlOf(path: string): string {
  const { mtimeMs } = statSync(path)
  if (!firstSeen.has(path)) firstSeen.set(path, mtimeMs)
  return pathToFileURL(path).href + (firstSeen.get(path) === mtimeMs ? '' : `?edited=${mtimeMs}`)
}

type Exports = Partial<Record<string, unknown>>

/** The user's modules by their paths. Throws every bad one in one error. */
export async function loadModules(config: Config): Promise<Map<string, Exports>> {
  const modules = new Map<string, Exports>()
  const faults: string[] = []
  for (const { option, role: names, path } of filesOf(config)) {
    if (typeof names === 'string') continue
    try {
      const exports = (await import(urlOf(path))) as Exports
      const given = names.filter((name) => exports[name] !== undefined)
      if (given.length > 0 && given.every((name) => typeof exports[name] === 'function'))
        modules.set(path, exports)
      else faults.push(`${option}: "${path}" must export a function as ${names.join(' or ')}`)
    } catch (error) {
      faults.push(oneLine(`${option}: cannot load "${path}": ${String(error)}`))
    }
  }
  if (faults.length > 0) throw new ConfigError(faults.join('\n'))
  return modules
}
