import { ConfigError } from '../errors/index.js'
import { composed } from '../text/index.js'

/** Decoded values by name. What a final `*` takes is under `*`. */
export type Params = Record<string, string>

export interface Route {
  /** Of its parameters, `*` included. */
  names: string[]
  /** The plain text before the first parameter, with no final slash unless one follows. */
  literalStart: string
  /** For a canonical path. */
  match(path: string): Params | undefined
}

const PARAMETER = /^:[a-z_]\w*$/i

/** As in Express, a final slash makes no difference. */
export function withoutFinalSlash(path: string): string {
  return path.endsWith('/') ? path.slice(0, -1) : path
}

/** A whole path, such as `/users/:id` or `/files/*`. A parameter is one name, and a final `*` takes the rest. */
export function compileRoute(source: string): Route {
  const refuse = (reason: string): never => {
    throw new ConfigError(`"${source}" is not a path such as /users/:id or /files/*: ${reason}`)
  }
  if (!source.startsWith('/')) refuse('it must start with a slash')
  const segments = withoutFinalSlash(composed(source)).split('/')
  const hasRest = segments.at(-1) === '*'
  const fixed = hasRest ? segments.slice(0, -1) : segments
  for (const segment of fixed.slice(1)) {
    if (segment.startsWith(':') && !PARAMETER.test(segment))
      refuse('a parameter fills its place between two slashes')
    if (/[*?]/.test(segment)) refuse('it takes no query, and * only after the last slash')
    if (/^\.{0,2}$/.test(segment)) refuse('no request keeps an empty or dotted name')
  }
  const names = segments
    .filter((each) => each === '*' || each.startsWith(':'))
    .map((each) => each.replace(':', ''))
  if (new Set(names).size < names.length) refuse('two parameters have one name')

  function match(path: string): Params | undefined {
    const given = (hasRest ? path : withoutFinalSlash(path)).split('/')
    if (hasRest ? given.length < fixed.length : given.length !== fixed.length) return undefined
    const params = Object.create(null) as Params
    for (const [at, segment] of fixed.entries()) {
      const name = given[at] ?? ''
      if (segment.startsWith(':') && name !== '') params[segment.slice(1)] = name
      else if (segment !== composed(name)) return undefined
    }
    if (hasRest) params['*'] = given.slice(fixed.length).join('/')
    return params
  }
  return { names, literalStart: segments.join('/').replace(/(?<=\/)[:*].*/s, ''), match }
}
