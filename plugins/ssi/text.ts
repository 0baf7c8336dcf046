/**
 * Bytes that remember who wrote them. A byte of the page is a character up to U+00FF, and a byte of the client
 * is one from U+0100 to U+01FF. So the origin survives joining and slicing, and a search for a sign such as
 * `/` or `?` finds only those that the page wrote.
 */
export type Text = string

const MAX_TEXT_BYTES = 64 * 1024
const CLIENT_TEXT = /[\u0100-\u01ff]+/g

export function fromClient(bytes: string): Text {
  return bytes.replace(/[\0-\xff]/g, (byte) => String.fromCharCode(0x100 + byte.charCodeAt(0)))
}

export function hasClientText(text: Text): boolean {
  return text.search(CLIENT_TEXT) >= 0
}

/** Latin-1 keeps the low byte of each character. */
export function toBuffer(text: Text): Buffer {
  return Buffer.from(text, 'latin1')
}

/** The bytes alone, one character each. */
export function bytesOf(text: Text): string {
  return toBuffer(text).toString('latin1')
}

/** Changes the bytes as a whole. If the client had a part in them, all of the result is the client's. */
export function transform(text: Text, change: (bytes: string) => string): Text {
  const changed = change(bytesOf(text))
  return hasClientText(text) ? fromClient(changed) : changed
}

/** The bytes, with those of the client made harmless for the place where they go. */
export function escapeClientText(text: Text, escape: (bytes: string) => string): string {
  return text.replace(CLIENT_TEXT, (part) => escape(bytesOf(part)))
}

export function checkLength(length: number): void {
  if (length > MAX_TEXT_BYTES) throw new Error(`a value may have ${MAX_TEXT_BYTES} bytes`)
}

/** Stops before a page has built a value of any size from copies of itself. */
export function join(parts: readonly Text[]): Text {
  checkLength(parts.reduce((length, part) => length + part.length, 0))
  return parts.join('')
}
