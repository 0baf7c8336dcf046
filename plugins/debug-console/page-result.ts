import { Markup, markup } from './markup.js'
import type { Result } from './results.js'
import type { Screen } from './screen.js'
import { isNumeric, selectRows } from './table-rows.js'
import type { Row, Table } from './table.js'
import { linkWith } from './view.js'

const MAX_ROWS_ON_PAGE = 1000
const MAX_COLOURED_LENGTH = 256 * 1024
const JSON_STRING = /("(?:[^"\\]|\\.)*":?)/

/** Following a link repeats the call, which a command that changes state must not offer. */
function downloads({ command, fields }: Screen, formats: Record<string, string>): Markup[] {
  if (command?.changesState) return []
  return Object.entries(formats).map(
    ([format, label]) => markup`<a href="${linkWith(fields, '_format', format)}">${label}</a>`,
  )
}

function columnHead({ command, fields, view }: Screen, name: string, holdsNumbers: boolean): Markup {
  const order = view.sort === name ? 'ascending' : view.sort === `-${name}` ? 'descending' : 'none'
  const link = linkWith(fields, '_sort', order === 'ascending' ? `-${name}` : name)
  const label = command?.changesState ? name : markup`<a href="${link}">${name}</a>`
  return markup`<th scope="col" aria-sort="${order}"${holdsNumbers ? markup` class="number"` : ''}>${label}`
}

function rowMarkup({ cells, links }: Row): Markup {
  const shown = cells.map((cell, index) => {
    const content = links[index] === undefined ? cell : markup`<a href="${links[index]}">${cell}</a>`
    return isNumeric(cell) ? markup`<td class="number">${content}` : markup`<td>${content}`
  })
  return markup`<tr>${shown}\n`
}

function tableMarkup(screen: Screen, table: Table): Markup {
  const matches = selectRows(table, screen.view)
  const rows = matches.slice(0, MAX_ROWS_ON_PAGE)
  const total = `${table.rows.length} ${table.rows.length === 1 ? 'row' : 'rows'}`
  const count = matches.length === table.rows.length ? total : `${matches.length} of ${total}`
  const cut = rows.length < matches.length ? `, the first ${rows.length} shown` : ''
  const heads = table.columns.map((name, index) =>
    columnHead(
      screen,
      name,
      rows.some(({ cells }) => isNumeric(cells[index])),
    ),
  )
  return markup`<p class="summary"><span>${count}${cut}</span>${downloads(screen, { csv: 'CSV', json: 'JSON' })}</p>
<div class="scroller" tabindex="0" role="group" aria-label="Table"><table><thead><tr>${heads}</thead><tbody>${rows.map(rowMarkup)}</tbody></table></div>`
}

function coloured(json: string): unknown {
  if (json.length > MAX_COLOURED_LENGTH) return json
  return json.split(JSON_STRING).map((part, index) => {
    if (index % 2 === 0) return part
    return markup`<span class="${part.endsWith(':') ? 'key' : 'string'}">${part}</span>`
  })
}

export function resultMarkup(screen: Screen, result: Result): Markup {
  const summary = (label: string): Markup =>
    markup`<p class="summary">${downloads(screen, { raw: label })}</p>`
  switch (result.kind) {
    case 'table':
      return tableMarkup(screen, result.table)
    case 'html':
      return new Markup(result.text)
    case 'text':
      // The parser drops a line break that follows <pre> at once.
      return markup`${summary('Text')}<pre>\n${result.text}</pre>`
    case 'json':
      return markup`${summary('JSON')}<pre>${coloured(result.text)}</pre>`
    case 'image': {
      // Inline, so that one page is one call.
      const source = `data:${result.image.type};base64,${result.image.bytes.toString('base64')}`
      return markup`${summary('Image')}<img src="${source}" alt="${screen.command?.description}">`
    }
  }
}
