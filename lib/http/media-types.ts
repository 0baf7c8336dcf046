import type { IncomingMessage } from 'node:http'
import { inspect } from 'node:util'
import mime from 'mime'
import { ConfigError } from '../errors/index.js'
import { folded, type Pairs, toPairs } from '../text/index.js'
import { withCharset } from './charset.js'

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+( *;[\x20-\x7e]*)?$/
const IS_TEXT = /^text\/|^application\/(json|javascript)$/

export function checkMediaType(ending: string, type: string): void {
  if (ending === '' || !MEDIA_TYPE.test(type)) {
    throw new ConfigError(
      `${inspect(`${ending}=${type}`)} is not a file ending and a type such as .md=text/plain`,
    )
  }
}

/** The Content-Type of a path, or nothing if it is unknown. `sample` gives the start of the content. */
export type TypeOf = (path: string, sample?: () => Buffer) => string | undefined

/** The types in `extra` go first, and are sent as written. */
export function compileMediaTypes(extra: Pairs = []): TypeOf {
  const endings = toPairs(extra).map(([ending, type]) => {
    checkMediaType(ending, type)
    return { ending: folded(ending), type }
  })
  return (path, sample) => {
    const comparable = folded(path)
    const own = endings.find(({ ending }) => comparable.endsWith(ending))
    if (own) return own.type
    // Left to itself, the library would take a file named "html" for a page.
    const type = /\.[^/]*$/.test(path) ? mime.getType(path.slice(path.lastIndexOf('.'))) : null
    if (type === null) return undefined
    return IS_TEXT.test(type) ? withCharset(type, sample) : type
  }
}

/** The type of a request's body, without its parameters. Fastify has this itself only from 5.9. */
export function mediaTypeOf({ headers }: Pick<IncomingMessage, 'headers'>): string | undefined {
  return headers['content-type']?.split(';', 1)[0]?.trim().toLowerCase()
}
