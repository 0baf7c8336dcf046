import { STATUS_CODES } from 'node:http'
import type { FastifyReply } from 'fastify'
import { addContentSecurityPolicy, addVary, httpError, type HttpError } from '../../lib/http/index.js'
import { toCsv } from './csv.js'
import { toJson } from './json.js'
import { commandPage, failurePage, indexPage, PAGE_POLICY } from './page.js'
import type { Result } from './results.js'
import type { Screen } from './screen.js'
import { selectRows } from './table-rows.js'
import type { Table } from './table.js'

const HEADERS = {
  'cache-control': 'no-store',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
}
/** An SVG image that is opened by itself is a document, and could hold a script. */
const DATA_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox"
const HTML = 'text/html; charset=utf-8'
const JSON_TYPE = 'application/json; charset=utf-8'
const TEXT = 'text/plain; charset=utf-8'

const notAcceptable = httpError('NOT_ACCEPTABLE', 406, 'Only a table can be had as CSV.')

function send(reply: FastifyReply, type: string, body: string | Buffer): void {
  addVary(reply, 'Accept')
  addContentSecurityPolicy(reply, type === HTML ? PAGE_POLICY : DATA_POLICY)
  void reply
    .headers(HEADERS)
    .type(type)
    .send(type === TEXT && body.at(-1) !== '\n' ? `${body.toString()}\n` : body)
}

function sendTable(reply: FastifyReply, { view, command }: Screen, table: Table): void {
  const rows = selectRows(table, view)
  if (view.format === 'csv') {
    void reply.header('content-disposition', `attachment; filename="${command?.name ?? 'table'}.csv"`)
    send(reply, 'text/csv; charset=utf-8', toCsv(table.columns, rows))
  } else {
    const lines = rows.map(({ cells }) =>
      toJson(Object.fromEntries(table.columns.map((name, index) => [name, cells[index]]))),
    )
    send(reply, JSON_TYPE, `[${lines.join(',\n')}]`)
  }
}

export function sendResult(reply: FastifyReply, screen: Screen, result: Result): void {
  const { format } = screen.view
  if (format === 'html') send(reply, HTML, commandPage(screen, result))
  else if (result.kind === 'table') sendTable(reply, screen, result.table)
  // A command that has changed something must not seem to have failed.
  else if (format === 'csv' && !screen.command?.changesState) throw notAcceptable()
  else if (result.kind === 'image') send(reply, result.image.type, result.image.bytes)
  else if (result.kind === 'json') send(reply, JSON_TYPE, result.text)
  else if (format === 'json') send(reply, JSON_TYPE, JSON.stringify(result.text))
  else send(reply, result.kind === 'html' ? HTML : TEXT, result.text)
}

export function sendIndex(reply: FastifyReply, screen: Screen): void {
  const commands = screen.listed.map(({ name, description, changesState, args }) => ({
    name,
    description,
    method: changesState ? 'POST' : 'GET',
    args,
  }))
  const lines = commands.map(({ name, method, description }) => `${method.padEnd(4)} ${name}: ${description}`)
  if (screen.view.format === 'html') send(reply, HTML, indexPage(screen))
  else if (screen.view.format === 'json') send(reply, JSON_TYPE, JSON.stringify(commands))
  else send(reply, TEXT, lines.join('\n'))
}

export function sendFailure(reply: FastifyReply, screen: Screen, error: HttpError): void {
  const { statusCode, code, message, headers = {} } = error
  void reply.code(statusCode).headers(headers)
  if (screen.view.format === 'html') send(reply, HTML, failurePage(screen, error))
  else if (screen.view.format !== 'json') send(reply, TEXT, message)
  else send(reply, JSON_TYPE, JSON.stringify({ statusCode, code, error: STATUS_CODES[statusCode], message }))
}
