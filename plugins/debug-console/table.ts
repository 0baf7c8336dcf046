import { toJson } from './json.js'

const MAX_ROWS = 100_000
const MAX_COLUMNS = 100
const MAX_CELLS = 1_000_000

export type Cell = string | number | bigint | boolean | null

export interface Row {
  cells: readonly Cell[]
  links: readonly (string | undefined)[]
}

export interface TableOptions<Item> {
  /** The properties to show, in order. Default: all that any row has. */
  columns?: readonly (keyof Item & string)[]
  /** By column, where its cells lead on the page, such as ``{ id: ({ id }) => `Entity?id=${id}` }``. */
  links?: { readonly [Column in keyof Item]?: (item: Item) => string | undefined }
}

export class Table {
  readonly columns: readonly string[]
  readonly rows: readonly Row[]

  /** @internal */
  constructor(columns: readonly string[], rows: readonly Row[]) {
    this.columns = columns
    this.rows = rows
  }
}

function toCell(value: unknown): Cell {
  if (value === undefined || value === null) return null
  if (value instanceof Date) return value.toJSON()
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value) ? (value as Cell) : toJson(value)
}

function webLink(link: string | undefined): string | undefined {
  const base = 'http://console.invalid/'
  const isWeb =
    link !== undefined && URL.canParse(link, base) && /^https?:$/.test(new URL(link, base).protocol)
  return isWeb ? link : undefined
}

function columnsOf(items: readonly object[]): string[] {
  const names = new Set<string>()
  for (const item of items) for (const name of Object.keys(item)) names.add(name)
  return [...names]
}

/** A table as a command's result, one object a row. The cells are copied at once. */
export function table<Item extends object>(items: Iterable<Item>, options: TableOptions<Item> = {}): Table {
  const all: Item[] = []
  for (const item of items)
    if (all.push(item) > MAX_ROWS) throw new RangeError(`A table may have ${MAX_ROWS} rows.`)
  const columns = [...(options.columns ?? columnsOf(all))] as (keyof Item & string)[]
  if (columns.length > MAX_COLUMNS || columns.length * all.length > MAX_CELLS)
    throw new RangeError(`A table may have ${MAX_COLUMNS} columns and ${MAX_CELLS} cells.`)
  const { links } = options
  const linkers = links ? columns.map((name) => (Object.hasOwn(links, name) ? links[name] : undefined)) : []
  const rows = all.map((item) => ({
    cells: columns.map((name) => toCell(item[name])),
    links: linkers.map((linkTo) => webLink(linkTo?.(item))),
  }))
  return new Table(columns, rows)
}
