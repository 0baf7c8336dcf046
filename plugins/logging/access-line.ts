import type { UnparsedRequest } from '../../lib/http/index.js'
import type { Visit } from '../../lib/site/index.js'
import { logField } from '../../lib/text/index.js'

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

export function accessLine({ request, login }: Visit, client: string, status: number, bytes: number): string {
  const { referer = '-', 'user-agent': agent = '-' } = request.headers
  const requestLine = `${request.method} ${logField(request.originalUrl)} HTTP/${request.raw.httpVersion}`
  const who = `${unquoted(client)} - ${unquoted(login?.user)}`
  return `${who} [${timestamp()}] "${requestLine}" ${status} ${bytes} "${logField(referer)}" "${logField(agent)}"\n`
}

export function unparsedLine({ client, status, bytes }: UnparsedRequest): string {
  return `${unquoted(client)} - - [${timestamp()}] "-" ${status} ${bytes} "-" "-"\n`
}
