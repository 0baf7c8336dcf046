import { inspect } from 'node:util'
import mime from 'mime'
import { ConfigError } from './errors.js'
import { baseName } from './files/entry.js'
import { type Pairs, toPairs } from './pairs.js'
import { folded } from './pattern.js'

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+( *;[\x20-\x7e]*)?$/
const IS_TEXT = /^text\/|^application\/(json|javascript)$/

export function checkMediaType(ending: string, type: string): void {
  if (ending === '' || !MEDIA_TYPE.test(type)) {
    throw new ConfigError(
      `${inspect(`${ending}=${type}`)} is not a file ending and a type such as .md=text/plain`,
    )
  }
}

/** The function gives the Content-Type of a path, or nothing if it is unknown. `extra` goes first, as written. */
export function compileMediaTypes(extra: Pairs = []): (path: string) => string | undefined {
  const endings = toPairs(extra).map(([ending, type]) => {
    checkMediaType(ending, type)
    return { ending: folded(ending), type }
  })
  return (path) => {
    const comparable = folded(path)
    const own = endings.find(({ ending }) => comparable.endsWith(ending))
    if (own) return own.type
    // Left to itself, the library would take a file named "html" for a page.
    const type = baseName(path).includes('.') ? mime.getType(path.slice(path.lastIndexOf('.'))) : null
    if (type === null) return undefined
    return IS_TEXT.test(type) ? `${type}; charset=utf-8` : type
  }
}
