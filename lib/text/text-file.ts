import { closeSync, constants, fstatSync, openSync, readFileSync } from 'node:fs'
import { ConfigError, systemReason } from '../errors/index.js'

function decodeUtf32(bytes: Buffer, isLittleEndian: boolean): string {
  let text = ''
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = isLittleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at)
    text += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point)
  }
  return text
}

/** Goes by the byte-order mark, or else by where the zeros of the first ASCII character stand. */
function decode(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4)
  if (/^(fffe|..00)0000$/.test(start)) return decodeUtf32(bytes, true)
  if (/^0000(feff|00..)$/.test(start)) return decodeUtf32(bytes, false)
  if (/^(fffe|..00)/.test(start)) return new TextDecoder('utf-16le').decode(bytes)
  if (/^(feff|00..)/.test(start)) return new TextDecoder('utf-16be').decode(bytes)
  return bytes.toString('utf8')
}

/** Text as editors save it, with LF line ends. Bytes of a legacy code page become U+FFFD. */
export function decodeText(bytes: Buffer): string {
  return decode(bytes)
    .replace(/\r\n?/g, '\n')
    .replace(/^\ufeff+/gm, '')
    .replace(/\x1a\n?$/, '')
}

export function readTextFile(path: string, maxBytes: number): string {
  let fd: number | undefined
  try {
    fd = openSync(path, constants.O_RDONLY)
    const stats = fstatSync(fd)
    if (stats.isDirectory()) throw new Error('it is a folder')
    if (stats.isCharacterDevice()) throw new Error('it is a device')
    if (stats.size > maxBytes) throw new Error(`it is larger than ${maxBytes / 1024 / 1024} MiB`)
    return decodeText(readFileSync(fd))
  } catch (error) {
    throw new ConfigError(`cannot read "${path}": ${systemReason(error)}`)
  } finally {
    if (fd !== undefined) closeSync(fd)
  }
}
