import type { FastifyRequest } from 'fastify'
import { type SaxesAttributeNS, SaxesParser } from 'saxes'
import { errorMessage } from '../../lib/errors/index.js'
import { badRequest, readBody } from '../../lib/http/index.js'
import { decodeText } from '../../lib/text/index.js'

export const DAV = 'DAV:'

export interface XmlElement {
  namespace: string
  name: string
  prefix: string
  attributes: SaxesAttributeNS[]
  /** The `xml:lang` in force here. */
  language: string | undefined
  children: (XmlElement | string)[]
}

const MAX_XML_BYTES = 256 * 1024
const MAX_XML_DEPTH = 32
const MAX_NAME_LENGTH = 1024

function decode(bytes: Buffer): string {
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString('latin1', 0, 100))?.[1] ?? 'utf-8'
  if (/^(fffe|feff|3c00|003c)/.test(bytes.toString('hex', 0, 2))) return decodeText(bytes)
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  return new TextDecoder(/^utf-?16/i.test(declared) ? 'utf-8' : declared, { fatal: true }).decode(bytes)
}

export function parseXml(bytes: Buffer): XmlElement {
  const document: XmlElement = {
    namespace: '',
    name: '',
    prefix: '',
    attributes: [],
    language: undefined,
    children: [],
  }
  const open = [document]
  const addText = (text: string): void => void open.at(-1)?.children.push(text)
  const parser = new SaxesParser({ xmlns: true, defaultXMLVersion: '1.0', forceXMLVersion: true })
  parser.on('doctype', () => parser.fail('a DOCTYPE is not allowed'))
  parser.on('text', addText)
  parser.on('cdata', addText)
  parser.on('closetag', () => open.pop())
  parser.on('opentag', ({ uri: namespace, local: name, prefix, attributes }) => {
    if (open.length > MAX_XML_DEPTH) parser.fail(`elements may nest ${MAX_XML_DEPTH} deep`)
    const names = [namespace + name, ...Object.values(attributes).map(({ uri }) => uri)]
    if (names.some(({ length }) => length > MAX_NAME_LENGTH))
      parser.fail(`a name may have ${MAX_NAME_LENGTH} characters`)
    const parent = open.at(-1)
    const language = (attributes['xml:lang'] as SaxesAttributeNS | undefined)?.value ?? parent?.language
    const element = { namespace, name, prefix, attributes: Object.values(attributes), language, children: [] }
    parent?.children.push(element)
    open.push(element)
  })
  try {
    parser.write(decode(bytes).trimStart()).close()
  } catch (error) {
    throw badRequest(`The XML cannot be read: ${errorMessage(error).slice(0, 200)}`)
  }
  return elementsOf(document)[0] ?? document
}

/**
 * Gives `extract` the body's `DAV:` root element of that name, or nothing if there is no body. A tree takes fifty times
 * the memory of its text, so `extract` must keep no element: many requests may wait for their turn at once.
 */
export async function readXml<Wanted>(
  request: FastifyRequest,
  rootName: string,
  extract: (root: XmlElement | undefined) => Wanted,
): Promise<Wanted> {
  const bytes = await readBody(request, MAX_XML_BYTES)
  const root = bytes.length === 0 ? undefined : parseXml(bytes)
  if (root && (root.namespace !== DAV || root.name !== rootName))
    throw badRequest(`The body must be a DAV: ${rootName} element.`)
  return extract(root)
}

export function elementsOf(parent: XmlElement | undefined): XmlElement[] {
  return parent?.children.filter((child) => typeof child !== 'string') ?? []
}

export function davChild(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return elementsOf(parent).find((child) => child.namespace === DAV && child.name === name)
}

export function textOf({ children }: XmlElement): string {
  return children.filter((child) => typeof child === 'string').join('')
}
