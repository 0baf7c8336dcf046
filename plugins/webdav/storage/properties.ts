import fs from 'node:fs/promises'
import { dirname } from 'node:path'
import { errorCode, errorMessage } from '../../../lib/errors/index.js'
import { type FileEntry, isWithin } from '../../../lib/files/index.js'
import { internalError } from '../../../lib/http/index.js'
import type { PropertyName } from '../xml-writing.js'
import { isPresent, ownPath, rootOf } from './paths.js'

/** A property that a client has set. `xml` is the whole element, with its namespaces declared. */
export interface DeadProperty extends PropertyName {
  xml: string
}

// The layout and the format are described in docs/plugins/webdav.md. Released versions must stay readable.
const FORMAT_VERSION = 1
const MIRROR = '/.meerkat/properties'
/** The one name that no member of a share can have. */
const RECORD = '.meerkat'

/** The folder that mirrors a file or folder. */
function mirrorOf(file: FileEntry, path = file.realPath): string {
  const root = rootOf(file).realPath
  return root + MIRROR + (isWithin(root, path) ? path.slice(root.length) : file.name)
}

function unlessAbsent(error: unknown): undefined {
  if (!['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(errorCode(error) ?? '')) throw error
  return undefined
}

/** Where we may not even look, as in a `.meerkat` that root has made, we cannot have stored anything. */
async function unlessOutOfReach(error: NodeJS.ErrnoException): Promise<undefined> {
  const isFolderShut = error.code === 'EACCES' && !(await fs.stat(error.path ?? '').catch(() => undefined))
  if (!isFolderShut) unlessAbsent(error)
  return undefined
}

function isProperty(value: unknown): value is DeadProperty {
  return ['namespace', 'name', 'xml'].every(
    (key) => typeof (value as Record<string, unknown> | null)?.[key] === 'string',
  )
}

/** Throws on a record that it cannot read, so that nothing overwrites it. */
export async function readProperties(file: FileEntry): Promise<DeadProperty[]> {
  const path = `${mirrorOf(file)}/${RECORD}`
  try {
    const text = await fs.readFile(path, 'utf8').catch(unlessOutOfReach)
    if (text === undefined) return []
    const { version, properties } = JSON.parse(text) as { version?: unknown; properties?: unknown }
    if (version !== FORMAT_VERSION)
      throw new Error(`its format version is ${String(version)}, and this server knows ${FORMAT_VERSION}`)
    if (!Array.isArray(properties) || !properties.every(isProperty)) throw new Error('it is damaged')
    return properties
  } catch (error) {
    throw internalError(undefined, { cause: `cannot read the properties in ${path}: ${errorMessage(error)}` })
  }
}

/** The members of a folder that may have properties. It spares a listing one look at the disk for each. */
export async function membersWithProperties(folder: FileEntry): Promise<Set<string>> {
  return new Set(await fs.readdir(mirrorOf(folder)).catch(() => []))
}

async function writeRecord(mirror: string, properties: readonly DeadProperty[]): Promise<void> {
  const path = `${mirror}/${RECORD}`
  if (properties.length === 0) return fs.rm(path, { force: true })
  await fs.mkdir(mirror, { recursive: true, mode: 0o700 })
  // Writes take turns, so one temporary name is enough.
  const temporary = `${mirror.slice(0, mirror.indexOf(MIRROR))}${MIRROR}.new`
  await fs.writeFile(temporary, `${JSON.stringify({ version: FORMAT_VERSION, properties })}\n`, {
    flush: true,
  })
  await fs.rename(temporary, path)
}

export function writeProperties(file: FileEntry, properties: readonly DeadProperty[]): Promise<void> {
  return writeRecord(mirrorOf(file), properties)
}

/** For the name and all below it. Also for a new name, which must not inherit from a file removed by hand. */
export async function dropProperties(file: FileEntry): Promise<void> {
  const mirror = mirrorOf(file, ownPath(file))
  if (isPresent(mirror)) await fs.rm(mirror, { recursive: true, force: true }).catch(unlessAbsent)
}

/** Throws if the name has properties that could not follow it. */
export async function assertPropertiesMovable(source: FileEntry): Promise<void> {
  const mirror = mirrorOf(source, ownPath(source))
  if (await fs.stat(mirror).catch(() => undefined)) await fs.access(dirname(mirror), fs.constants.W_OK)
}

export async function moveProperties(source: FileEntry, destination: FileEntry): Promise<void> {
  const [from, to] = [mirrorOf(source, ownPath(source)), mirrorOf(destination, ownPath(destination))]
  await dropProperties(destination)
  if (!(await fs.stat(from).catch(unlessAbsent))) return
  await fs.mkdir(dirname(to), { recursive: true, mode: 0o700 })
  await fs.rename(from, to).catch(async (error: unknown) => {
    if (errorCode(error) !== 'EXDEV') throw error
    await fs.cp(from, to, { recursive: true })
    await dropProperties(source)
  })
}

/** Gives a copy the properties that were read from its source. `below` is the path under `destination`. */
export async function replaceProperties(
  destination: FileEntry,
  records: readonly [below: string, DeadProperty[]][],
): Promise<void> {
  await dropProperties(destination)
  for (const [below, properties] of records)
    await writeRecord(mirrorOf(destination, ownPath(destination)) + below, properties)
}
