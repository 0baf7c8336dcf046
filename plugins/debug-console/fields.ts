import type { FastifyRequest } from 'fastify'
import { badRequest, readBody } from '../../lib/http/index.js'

const MAX_BODY_BYTES = 1024 * 1024
const MAX_FIELDS = 100

/** What a request names, from its query and its body. Of two with one name, the later counts. */
export type Fields = Map<string, string>

export function addFields(fields: Fields, pairs: Iterable<[string, string]>): void {
  for (const [name, value] of pairs)
    if (fields.set(name, value).size > MAX_FIELDS) throw badRequest(`There may be ${MAX_FIELDS} arguments.`)
}

function jsonPairs(text: string): [string, string][] {
  let parsed: unknown
  try {
    parsed = JSON.parse(text)
  } catch {
    throw badRequest('The body is not valid JSON.')
  }
  if (typeof parsed !== 'object' || parsed === null || Array.isArray(parsed))
    throw badRequest('A JSON body must be an object of arguments.')
  return Object.entries(parsed as Record<string, unknown>)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)])
}

/** A form or a JSON object holds arguments. Any body is also left in `request.body`, as a Buffer. */
export async function addBodyFields(fields: Fields, request: FastifyRequest): Promise<void> {
  const body = await readBody(request, MAX_BODY_BYTES)
  request.body = body
  if (body.length === 0) return
  const type = request.headers['content-type']?.split(';')[0]?.trim().toLowerCase()
  if (type === 'application/x-www-form-urlencoded') addFields(fields, new URLSearchParams(body.toString()))
  else if (type === 'application/json') addFields(fields, jsonPairs(body.toString()))
}
