import { STATUS_CODES } from 'node:http'
import type { FastifyReply } from 'fastify'
import { encodePath } from '../../lib/http/index.js'
import type { XmlElement } from './xml-reading.js'

export interface PropertyName {
  namespace: string
  name: string
}

export const XML_TYPE = 'application/xml; charset=utf-8'

// File names may hold characters that XML 1.0 cannot express at all.
const FORBIDDEN = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g
const ENTITIES: Partial<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

export function escapeXml(text: string): string {
  return text
    .replace(FORBIDDEN, '\ufffd')
    .replace(/[&<>"\t\n\r]/g, (special) => ENTITIES[special] ?? `&#${special.charCodeAt(0)};`)
}

/** Stands alone in any document that has no default namespace, and keeps the client's prefixes. */
export function serialise(element: XmlElement, inScope?: Readonly<Record<string, string>>): string {
  const scope: Record<string, string> = Object.assign(Object.create(null) as object, inScope ?? { '': '' })
  const own = element.attributes.filter(({ prefix, name }) => prefix !== 'xmlns' && name !== 'xmlns')
  const attributes = new Map(own.map(({ name, value }) => [name, value]))
  if (!inScope && element.language !== undefined) attributes.set('xml:lang', element.language)
  for (const { prefix, uri } of [
    { prefix: element.prefix, uri: element.namespace },
    ...own.filter((each) => each.prefix !== ''),
  ]) {
    if (prefix === 'xml' || scope[prefix] === uri) continue
    scope[prefix] = uri
    attributes.set(prefix === '' ? 'xmlns' : `xmlns:${prefix}`, uri)
  }
  const tag = element.prefix === '' ? element.name : `${element.prefix}:${element.name}`
  const start = tag + [...attributes].map(([name, value]) => ` ${name}="${escapeXml(value)}"`).join('')
  const content = element.children.map((child) =>
    typeof child === 'string' ? escapeXml(child) : serialise(child, scope),
  )
  return `<${start}>${content.join('')}</${tag}>`
}

export function propertyElement({ namespace, name }: PropertyName, content = ''): string {
  // Windows reads only prefixed names, and the xml namespace may have no other prefix.
  const prefix = { 'DAV:': 'D:', '': '', 'http://www.w3.org/XML/1998/namespace': 'xml:' }[namespace]
  const [tag, declaration] =
    typeof prefix === 'string' ? [prefix + name, ''] : [`P:${name}`, ` xmlns:P="${escapeXml(namespace)}"`]
  return content === '' ? `<${tag}${declaration}/>` : `<${tag}${declaration}>${content}</${tag}>`
}

export function hrefElement(path: string): string {
  return `<D:href>${encodePath(path)}</D:href>`
}

export function statusElement(status: number): string {
  return `<D:status>HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}</D:status>`
}

export function propstat(status: number, properties: readonly string[], error = ''): string {
  if (properties.length === 0) return ''
  return `<D:propstat><D:prop>${properties.join('')}</D:prop>${statusElement(status)}${error}</D:propstat>`
}

export function documentStart(root: string): string {
  return `<?xml version="1.0" encoding="utf-8"?>\n<D:${root} xmlns:D="DAV:">`
}

export function sendXml(reply: FastifyReply, status: number, root: string, content: string): void {
  void reply
    .code(status)
    .type(XML_TYPE)
    .send(`${documentStart(root)}${content}</D:${root}>\n`)
}
