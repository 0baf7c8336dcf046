import picomatch from 'picomatch'
import { ConfigError, errorMessage } from '../errors/index.js'
import { composed } from '../text/index.js'
import { compileMongoosePattern } from './mongoose-pattern.js'

const GLOB_MARK = 'glob:'
const MAX_PATTERN_LENGTH = 4096

export interface Pattern {
  readonly source: string
  test(subject: string): boolean
  /** Tries one name out of a path. A glob with a slash in it is about paths, and matches no name. */
  testName(name: string): boolean
  /** Tries a file's whole path, as Mongoose does, and its path below the root, as a URL has it. */
  testFile(path: string, name: string): boolean
  /** What is left of the subject after the match, or nothing if there is no match. */
  rest(subject: string): string | undefined
}

/** A Mongoose pattern, or a picomatch glob behind `glob:`. */
export function compilePattern(source: string): Pattern {
  if (source.length > MAX_PATTERN_LENGTH) {
    throw new ConfigError(`a pattern may have ${MAX_PATTERN_LENGTH} characters: "${source.slice(0, 40)}..."`)
  }
  if (source.toLowerCase().startsWith(GLOB_MARK)) return compileGlob(source)
  const match = compileMongoosePattern(composed(source).replace(/\s*\|\s*/g, '|'))
  const test = (subject: string): boolean => match(composed(subject)) > 0
  return {
    source,
    test,
    testName: test,
    testFile: (path, name) => test(path) || test(name),
    rest(subject) {
      const text = composed(subject)
      const length = match(text)
      return length > 0 ? Buffer.from(text).toString('utf8', length) : undefined
    },
  }
}

/** For URL paths. A pattern that no path can match is a mistake, and is refused. */
export function compileUriPattern(source: string): Pattern {
  if (!/^(glob:|[/*?])/i.test(source))
    throw new ConfigError(`"${source}" matches no path: a path starts with /`)
  return compilePattern(source)
}

export function compilePatterns(sources: string | readonly string[]): Pattern[] {
  return [sources].flat().map(compilePattern)
}

function compileGlob(source: string): Pattern {
  const glob = composed(source.slice(GLOB_MARK.length).trim())
  let expression: RegExp
  try {
    // The s flag lets stars pass the line breaks that a file name may hold.
    const options = {
      dot: true,
      flags: 'is',
      nonegate: true,
      strictBrackets: true,
      windows: false,
      debug: true,
    }
    expression = picomatch.makeRe(glob.replace(/^\//, ''), options)
  } catch (error) {
    throw new ConfigError(`"${source}" is not a valid glob: ${errorMessage(error)}`)
  }
  const namesOnly = !glob.slice(0, -1).includes('/')
  const test = (subject: string): boolean => {
    const start = namesOnly
      ? subject.lastIndexOf('/', subject.length - 2) + 1
      : Number(subject.startsWith('/'))
    return expression.test(composed(subject.slice(start)))
  }
  // A glob for any depth would also match the folders that hold the root.
  const mayBeWholePath = glob.startsWith('/') && !glob.startsWith('/*')
  const testFile = (path: string, name: string): boolean => test(name) || (mayBeWholePath && test(path))
  return {
    source,
    test,
    testName: (name) => namesOnly && test(name),
    testFile,
    rest: (subject) => (test(subject) ? '' : undefined),
  }
}
