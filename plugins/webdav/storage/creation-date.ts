import type { FileEntry } from '../../../lib/files/index.js'
import { creationDateOf, isSameName } from '../live-properties.js'
import { DAV } from '../xml-reading.js'
import { type DeadProperty, readProperties, writeProperties } from './properties.js'

const NAME = { namespace: DAV, name: 'creationdate' }

export function isCreationDate(property: DeadProperty): boolean {
  return isSameName(property, NAME)
}

/** An upload puts a new file in the old one's place, so the first date is stored like a client's property. */
export async function keepCreationDate(file: FileEntry): Promise<void> {
  const properties = await readProperties(file)
  const date = creationDateOf(file)
  if (date === undefined || properties.some(isCreationDate)) return
  const xml = `<D:creationdate xmlns:D="DAV:">${date}</D:creationdate>`
  await writeProperties(file, [...properties, { ...NAME, xml }])
}
