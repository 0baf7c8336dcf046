import { escapeRawBytes, type Exchange } from '../../lib/http/index.js'
import { logField, timeOfDay } from '../../lib/text/index.js'

const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec'

let lastSecond = { second: NaN, text: '' }

/** Local time, as in `07/Mar/2014:09:05:01 +0100`. */
function timestamp(): string {
  const second = Math.floor(Date.now() / 1000)
  if (second !== lastSecond.second) {
    const now = new Date(second * 1000)
    const two = (number: number): string => String(number).padStart(2, '0')
    const east = -now.getTimezoneOffset()
    const zone = (east < 0 ? '-' : '+') + two(Math.floor(Math.abs(east) / 60)) + two(Math.abs(east) % 60)
    const day = `${two(now.getDate())}/${MONTHS.slice(now.getMonth() * 3, now.getMonth() * 3 + 3)}/${now.getFullYear()}`
    const time = [now.getHours(), now.getMinutes(), now.getSeconds()].map(two).join(':')
    lastSecond = { second, text: `${day}:${time} ${zone}` }
  }
  return lastSecond.text
}

function unquoted(text: string | undefined): string {
  if (!text) return '-'
  return /^[\w.:@-]+$/.test(text)
    ? text
    : logField(Buffer.from(text).toString('latin1')).replaceAll(' ', '\\x20')
}

export type Format = (exchange: Exchange, isColoured: boolean) => string

const combined: Format = ({ request, user, client, status, bytes }) => {
  if (!request) return `${unquoted(client)} - - [${timestamp()}] "-" ${status} ${bytes} "-" "-"\n`
  const { referer = '-', 'user-agent': agent = '-' } = request.headers
  const requestLine = `${request.method ?? ''} ${logField(request.url ?? '')} HTTP/${request.httpVersion}`
  const who = `${unquoted(client)} - ${unquoted(user)}`
  return `${who} [${timestamp()}] "${requestLine}" ${status} ${bytes} "${logField(referer)}" "${logField(agent)}"\n`
}

const json: Format = ({ request, host, user, client, status, bytes, ms = 0 }) => {
  const fields = {
    time: new Date().toISOString(),
    method: request?.method ?? null,
    url: request ? escapeRawBytes(request.url ?? '') : null,
    status,
    bytes,
    ms: Math.round(ms * 10) / 10,
    client,
    user: user ?? null,
    host: host ?? null,
    referer: request?.headers.referer ?? null,
    user_agent: request?.headers['user-agent'] ?? null,
  }
  return `${JSON.stringify(fields)}\n`
}

const DIM = 2
/** Cyan, green, cyan, yellow and red, by the first digit. */
const STATUS_COLOURS = [0, 36, 32, 36, 33, 31]

function shortSize(bytes: number): string {
  const step = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3))
  return step === 0 ? `${bytes} B` : `${(bytes / 1000 ** step).toFixed(1)} ${'kMG'.charAt(step - 1)}B`
}

const short: Format = ({ request, user, client, status, bytes, ms = 0 }, isColoured) => {
  const paint = (code: number | undefined, text: string): string =>
    isColoured ? `\x1b[${code ?? 0}m${text}\x1b[0m` : text
  const asked = request ? `${request.method ?? ''} ${logField(request.url ?? '')}` : '(a malformed request)'
  const who = user !== undefined ? `${unquoted(user)} at ${unquoted(client)}` : unquoted(client)
  const outcome = paint(STATUS_COLOURS[Math.floor(status / 100)], String(status))
  return `${paint(DIM, timeOfDay())} ${outcome} ${asked} ${paint(DIM, `${shortSize(bytes)}, ${Math.round(ms)} ms, ${who}`)}\n`
}

export const FORMATS = { combined, json, short }
