import { crc32, deflateSync } from 'node:zlib'

const SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex')
const RGB_8_BITS = Buffer.from([8, 2, 0, 0, 0])
const NO_FILTER = Buffer.from([0])

function uint32(number) {
  const bytes = Buffer.alloc(4)
  bytes.writeUInt32BE(number)
  return bytes
}

function chunk(type, data) {
  const body = Buffer.concat([Buffer.from(type), data])
  return Buffer.concat([uint32(data.length), body, uint32(crc32(body))])
}

export function encodePng({ width, height, pixels }) {
  const rows = Array.from({ length: height }, (_, y) => pixels.subarray(y * width * 3, (y + 1) * width * 3))
  return Buffer.concat([
    SIGNATURE,
    chunk('IHDR', Buffer.concat([uint32(width), uint32(height), RGB_8_BITS])),
    chunk('IDAT', deflateSync(Buffer.concat(rows.flatMap((row) => [NO_FILTER, row])))),
    chunk('IEND', Buffer.alloc(0)),
  ])
}
