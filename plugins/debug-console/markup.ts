import { escapeHtml } from '../../lib/http/index.js'

/** HTML that is known to be safe. Only `html` makes it, so no string can pass for it. */
export class Markup {
  readonly #source: string

  /** @internal */
  constructor(source: string) {
    this.#source = source
  }

  toString(): string {
    return this.#source
  }
}

function insert(value: unknown): string {
  if (value instanceof Markup) return value.toString()
  if (Array.isArray(value)) return value.map(insert).join('')
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- as in any template literal
  return value === undefined || value === null ? '' : escapeHtml(String(value))
}

/** A template tag that escapes each value, unless it is itself from `html`. Lists are joined. */
export function html(parts: TemplateStringsArray, ...values: unknown[]): Markup {
  if (!Array.isArray(parts.raw)) throw new TypeError('html is a template tag: write html`<b>${text}</b>`')
  return new Markup(parts.reduce((source, part, index) => source + insert(values[index - 1]) + part))
}

/** @internal For our own pages. Prettier reflows templates tagged `html`, which would break the hashes of the CSP. */
export const markup = html
