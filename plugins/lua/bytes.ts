/** A Lua string: one byte in each character, so that nothing is lost if it is not UTF-8. */
export type Bytes = string

export function bytesOf(text: string): Bytes {
  return Buffer.from(text).toString('latin1')
}

export function textOf(bytes: Bytes): string {
  return Buffer.from(bytes, 'latin1').toString()
}
