import fs from 'node:fs/promises'
import { badRequest, notFound } from '../../../lib/http/index.js'
import { isSameName, LIVE_PROPERTIES, WINDOWS_DATE } from '../live-properties.js'
import { asFileTime, isModificationDate, parseDateMs } from '../modification-date.js'
import { writableFile } from '../writable.js'
import { type Call, publicPath } from '../share.js'
import { exists } from '../storage/paths.js'
import { type DeadProperty, readProperties, writeProperties } from '../storage/properties.js'
import { commit, type Plan, rehearse } from '../transaction.js'
import { DAV, davChild, elementsOf, readXml, textOf, type XmlElement } from '../xml-reading.js'
import {
  hrefElement,
  propertyElement,
  type PropertyName,
  propstat,
  sendXml,
  serialise,
} from '../xml-writing.js'

interface Instruction {
  isSet: boolean
  property: PropertyName
  text: string
  /** Nothing once the request holds more than could be stored. */
  xml: string | undefined
}

interface Patched {
  properties: DeadProperty[]
  modifiedMs?: number
  /** The instruction that cannot be followed, and its status. */
  failure?: [Instruction, number]
}

const PROTECTED = '<D:error><D:cannot-modify-protected-property/></D:error>'
const MAX_PROPERTIES = 256
const MAX_STORED_LENGTH = 256 * 1024

function parseInstructions(body: XmlElement | undefined): Instruction[] {
  const instructions = elementsOf(body)
    .filter(({ namespace, name }) => namespace === DAV && (name === 'set' || name === 'remove'))
    .flatMap((group) =>
      elementsOf(davChild(group, 'prop')).map((property) => ({ isSet: group.name === 'set', property })),
    )
  if (instructions.length === 0 || instructions.length > MAX_PROPERTIES) {
    throw badRequest(`A propertyupdate must set or remove from 1 to ${MAX_PROPERTIES} properties.`)
  }
  let length = 0
  return instructions.map(({ isSet, property }) => {
    const xml = isSet && length <= 2 * MAX_STORED_LENGTH ? serialise(property) : ''
    length += xml.length
    const { namespace, name } = property
    return {
      isSet,
      property: { namespace, name },
      text: textOf(property),
      xml: length <= 2 * MAX_STORED_LENGTH ? xml : undefined,
    }
  })
}

/** In document order, and all or nothing (RFC 4918, 9.2). */
function patch(before: DeadProperty[], instructions: readonly Instruction[]): Patched {
  const result: Patched = { properties: before }
  for (const instruction of instructions) {
    const { isSet, property, text, xml: given } = instruction
    const { namespace, name } = property
    if (isSet && isModificationDate(property)) {
      result.modifiedMs = parseDateMs(text)
      if (Number.isNaN(result.modifiedMs)) return { ...result, failure: [instruction, 409] }
      continue
    }
    if (isSameName(property, WINDOWS_DATE)) continue
    if (name !== 'displayname' && LIVE_PROPERTIES.some((live) => isSameName(live, property)))
      return { ...result, failure: [instruction, 403] }
    result.properties = result.properties.filter((other) => !isSameName(other, property))
    if (isSet && given === undefined) return { ...result, failure: [instruction, 507] }
    if (isSet && given) result.properties.push({ namespace, name, xml: given })
    const length = result.properties.reduce((sum, { xml }) => sum + xml.length, 0)
    if (isSet && (result.properties.length > MAX_PROPERTIES || length > MAX_STORED_LENGTH))
      return { ...result, failure: [instruction, 507] }
  }
  return result
}

export async function proppatch(call: Call): Promise<void> {
  const { visit, target } = call
  const plan: Plan = () => {
    const file = writableFile(call, target)
    if (!exists(file)) throw notFound()
    return [{ kind: 'write', file }]
  }
  await rehearse(call, plan)
  const instructions = await readXml(visit.request, 'propertyupdate', parseInstructions)
  const failure = await commit(call, plan, async () => {
    // A date alone needs no record, and so works where none can be kept.
    const isOnlyDate = instructions.every(({ isSet, property }) => isSet && isModificationDate(property))
    const before = isOnlyDate ? [] : await readProperties(target.file)
    const { properties, modifiedMs, failure } = patch(before, instructions)
    if (failure) return failure
    if (properties !== before) await writeProperties(target.file, properties)
    if (modifiedMs !== undefined) {
      await fs
        .utimes(target.file.realPath, new Date(), asFileTime(modifiedMs))
        .catch(async (error: unknown) => {
          if (properties !== before) await writeProperties(target.file, before)
          throw error
        })
    }
    return undefined
  })

  const [culprit, status = 200] = failure ?? []
  const others = instructions.filter(({ property }) => !culprit || !isSameName(property, culprit.property))
  const propstats =
    propstat(status, culprit ? [propertyElement(culprit.property)] : [], status === 403 ? PROTECTED : '') +
    propstat(culprit ? 424 : 200, [...new Set(others.map(({ property }) => propertyElement(property)))])
  sendXml(
    visit.reply,
    207,
    'multistatus',
    `<D:response>${hrefElement(publicPath(call))}${propstats}</D:response>`,
  )
}
