import { closeSync } from 'node:fs'
import { METHODS } from 'node:http'
import type { FileEntry } from '../files/index.js'
import { SETTING_NAMES, type Site } from '../site/index.js'
import { addEngine, type Engine } from './engine.js'
import { mapPathInfo } from './path-info.js'

/** The options that cgi and fastcgi have in common. */
export const PROGRAM_OPTIONS = [
  ...SETTING_NAMES,
  'interpreter',
  'interpreterArgs',
  'environment',
  'maxBodySize',
  'timeoutMs',
  'maxProcesses',
] as const

/** For the engines whose kind is `program`. */
export function addPathInfo(site: Site): void {
  if (!site.steps.some(({ name }) => name === 'path-info'))
    site.add('map', 'path-info', mapPathInfo(site), { picksFile: true, dependsOn: [] })
}

/** An engine whose scripts get PATH_INFO and every method. */
export function addProgramEngine(site: Site, engine: Engine, indexFiles: readonly string[]): void {
  addEngine(site, { ...engine, kind: 'program' })
  addPathInfo(site)
  site.substitutes.offerIndexFiles(indexFiles)
  site.acceptMethods(METHODS.filter((method) => method !== 'CONNECT'))
}

/** An interpreter opens a script by its path, so this throws unless that still leads where the guards looked. */
export function confirmScript(site: Site, script: FileEntry): FileEntry {
  const { file, fd } = site.files.open(script)
  closeSync(fd)
  return file
}
