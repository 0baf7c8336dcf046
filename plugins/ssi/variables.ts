import type { Environment } from '../../lib/scripts/index.js'
import { decodeIfUtf8 } from '../../lib/text/index.js'
import { DEFAULT_TIME_FORMAT, formatTime } from './formats.js'
import { bytesOf, checkLength, hasClientText, type Text } from './text.js'

const MAX_TOTAL_BYTES = 1024 * 1024

/** The variables that a page shares with all that it includes. Case does not matter in their names. */
export class Variables {
  /** The last `timefmt` of any of those pages. */
  timeFormat: Text = DEFAULT_TIME_FORMAT
  readonly #own = new Map<string, { name: string; value: Text }>()
  readonly #modifiedMs: number
  readonly #readRequest: () => Map<string, Text>
  #request: Map<string, Text> | undefined
  #totalBytes = 0

  /** The request is read only when a page asks for a variable, which most never do. */
  constructor(modifiedMs: number, readRequest: () => Map<string, Text>) {
    this.#modifiedMs = modifiedMs
    this.#readRequest = readRequest
  }

  get(name: string): Text | undefined {
    const key = name.toUpperCase()
    return this.#own.get(key)?.value ?? this.#date(key) ?? this.ofRequest(key)
  }

  /** As the request has it, whatever a page has set. */
  ofRequest(name: string): Text | undefined {
    return (this.#request ??= this.#readRequest()).get(name.toUpperCase())
  }

  set(name: Text, value: Text): void {
    if (hasClientText(name)) throw new Error('the client may not choose which variable is set')
    checkLength(value.length)
    const key = name.toUpperCase()
    const earlier = this.#own.get(key)
    const total = this.#totalBytes + value.length + (earlier ? -earlier.value.length : name.length)
    if (total > MAX_TOTAL_BYTES) throw new Error(`all variables together may have ${MAX_TOTAL_BYTES} bytes`)
    this.#totalBytes = total
    this.#own.set(key, { name, value })
  }

  /** Those that CGI lacks, as far as a shell can hold them. */
  forCommand(): Environment {
    const names = ['DOCUMENT_NAME', 'DOCUMENT_URI', 'DOCUMENT_ARGS', 'QUERY_STRING_UNESCAPED']
    names.push(
      'DATE_LOCAL',
      'DATE_GMT',
      'LAST_MODIFIED',
      ...Array.from(this.#own.values(), ({ name }) => name),
    )
    const environment: Environment = {}
    for (const name of names.filter((each) => /^[a-z]\w*$/i.test(each))) {
      const value = this.get(name)
      if (value !== undefined) environment[name] = decodeIfUtf8(bytesOf(value).replaceAll('\0', ''))
    }
    return environment
  }

  #date(key: string): Text | undefined {
    if (key === 'DATE_LOCAL') return formatTime(this.timeFormat, new Date())
    if (key === 'DATE_GMT') return formatTime(this.timeFormat, new Date(), 'GMT')
    return key === 'LAST_MODIFIED' ? formatTime(this.timeFormat, new Date(this.#modifiedMs)) : undefined
  }
}
