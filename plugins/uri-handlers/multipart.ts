import { PassThrough, type Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { Busboy, type BusboyConfig, type BusboyHeaders } from '@fastify/busboy'
import createError from '@fastify/error'
import type { Multipart, MultipartFields } from '@fastify/multipart'
import secureJson from 'secure-json-parse'

export type MultipartOptions = Omit<BusboyConfig, 'headers'> & { throwFileSizeLimit?: boolean }

// The codes and statuses are those of @fastify/multipart, whose interface this is.
const TooLarge = createError('FST_REQ_FILE_TOO_LARGE', 'A file is too large.', 413)
const ForbiddenName = createError('FST_PROTO_VIOLATION', 'A field has the name of a built-in property.', 400)
const InvalidJson = createError(
  'FST_INVALID_JSON_FIELD_ERROR',
  'A field is not the JSON that it claims to be.',
  406,
)
const LIMITS = ['parts', 'files', 'fields'].map(
  (kind) =>
    [
      `${kind}Limit`,
      createError(`FST_${kind.toUpperCase()}_LIMIT`, `There are too many ${kind}.`, 413),
    ] as const,
)

/** The parts of a multipart body in order. A file must be read before the next part comes. */
export function readParts(
  body: Readable,
  headers: BusboyHeaders,
  { throwFileSizeLimit = true, ...options }: MultipartOptions,
): AsyncGenerator<Multipart> {
  const parser = new Busboy({ ...options, headers })
  const found = new PassThrough({ objectMode: true })
  const fields: MultipartFields = {}
  let failure: Error | undefined
  let current: Readable | undefined
  const fail = (error: Error): void => void (failure ??= error)
  const end = (error?: Error): void => {
    if (error) fail(error)
    if (error) current?.destroy(error)
    if (!found.writableEnded) found.end()
  }
  const add = (part: Multipart): void => {
    const earlier = fields[part.fieldname]
    fields[part.fieldname] = earlier ? [earlier, part].flat() : part
    if (!found.writableEnded) found.write(part)
  }

  parser.on('field', (fieldname, text, fieldnameTruncated, valueTruncated, encoding, mimetype) => {
    if (fieldname in Object.prototype) {
      fail(new ForbiddenName())
      return
    }
    const isJson = mimetype.startsWith('application/json')
    let value: unknown = text
    try {
      if (isJson) value = secureJson.parse(valueTruncated ? '' : text)
    } catch {
      fail(new InvalidJson())
      return
    }
    add({
      type: 'field',
      fieldname,
      value,
      fieldnameTruncated,
      valueTruncated,
      encoding,
      mimetype: isJson ? 'application/json' : mimetype,
      fields,
    })
  })
  parser.on('file', (fieldname, file, filename, encoding, mimetype) => {
    current = file.on('error', fail).on('close', () => file.readableEnded || end())
    if (fieldname in Object.prototype) {
      file.resume()
      fail(new ForbiddenName())
      return
    }
    if (throwFileSizeLimit) file.on('limit', () => fail(new TooLarge()))
    let bytes: Promise<Buffer> | undefined
    const toBuffer = async (): Promise<Buffer> => {
      const all = await (bytes ??= buffer(file))
      if (throwFileSizeLimit && file.truncated) throw new TooLarge()
      return all
    }
    add({ type: 'file', fieldname, file, filename, encoding, mimetype, fields, toBuffer })
  })
  for (const [event, TooMany] of LIMITS)
    parser.on(event, () => {
      fail(new TooMany())
      end()
    })
  parser.on('error', (error) => end(body.readableDidRead ? (error as Error) : undefined)).on('finish', end)
  body.on('error', end).pipe(parser)

  return (async function* () {
    yield* found as AsyncIterable<Multipart>
    if (failure) throw failure
  })()
}
