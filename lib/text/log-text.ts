const UNSAFE_IN_FIELD = /["\\\x00-\x1f\x7f-\xff]/g
const UNSAFE_IN_MESSAGE = /[\x00-\x1f\x7f-\x9f]/g

function hexEscape(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`
}

/** Bytes from a request, escaped as Apache does, so that they end neither the field nor the line. */
export function logField(bytes: string): string {
  return bytes.replace(UNSAFE_IN_FIELD, (byte) =>
    byte === '"' || byte === '\\' ? `\\${byte}` : hexEscape(byte),
  )
}

/** Text that stays on one line and sends no command to a terminal. */
export function oneLine(text: string): string {
  return text.replace(UNSAFE_IN_MESSAGE, hexEscape)
}

interface Origin {
  clientAddress: string
  request: { method: string }
  url: { rawPath: string }
}

/** Local time, as in `09:05:01`. */
export function timeOfDay(): string {
  return new Date().toTimeString().slice(0, 8)
}

/** A line in the format of Mongoose's error log. On a terminal, its time is one that people can read. */
export function errorLine(visit: Origin | undefined, message: string, isForTerminal: boolean): string {
  const time = isForTerminal ? timeOfDay() : String(Math.floor(Date.now() / 1000)).padStart(10, '0')
  const origin = visit
    ? `[client ${logField(visit.clientAddress)}] ${visit.request.method} ${logField(visit.url.rawPath)}: `
    : ''
  return `[${time}] [error] ${origin}${oneLine(message)}\n`
}

/** For a message, which must stay short however many there are. */
export function listSome(names: readonly string[]): string {
  return names.slice(0, 5).join(', ') + (names.length > 5 ? ` and ${names.length - 5} more` : '')
}
