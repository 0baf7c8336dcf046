import { DEFAULT_TIME_FORMAT } from './formats.js'
import { join, type Text } from './text.js'
import type { Variables } from './variables.js'

const REFERENCE = /(\\\$|\$\w+|\$\{[^}]+\}?)/

/** What the directives of one page see. An included page starts afresh, apart from the variables. */
export class Scope {
  readonly variables: Variables
  /** The query with which this page was included, if any. */
  readonly query: Text | undefined
  /** `$0` to `$9`, from the last pattern. */
  captures: readonly (Text | undefined)[] = []
  timeFormat: Text = DEFAULT_TIME_FORMAT
  sizeFormat: 'abbrev' | 'bytes' = 'abbrev'
  errorMessage = ''
  unsetMessage = '(none)'

  constructor(variables: Variables, query?: Text) {
    this.variables = variables
    this.query = query
  }

  get(name: string): Text | undefined {
    return /^\d$/.test(name) ? this.captures[Number(name)] : this.variables.get(name)
  }

  /** Fills in `$NAME` and `${NAME}`. What is filled in is never read again. */
  substitute(template: string): Text {
    return join(
      template.split(REFERENCE).map((part, index) => {
        if (index % 2 === 0) return part
        if (part === '\\$') return '$'
        if (part[1] !== '{') return this.get(part.slice(1)) ?? ''
        if (!part.endsWith('}')) throw new Error('a "${" has no "}"')
        return this.get(part.slice(2, -1)) ?? ''
      }),
    )
  }
}
