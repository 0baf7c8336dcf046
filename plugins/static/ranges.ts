import { randomUUID } from 'node:crypto'

/** From `start` up to, but not including, `end`. */
export interface ByteRange {
  start: number
  end: number
}

/** A body is made of stretches of the file and, between several ranges, of literal bytes. */
export type Piece = ByteRange | Buffer

const MAX_RANGES = 32
const RANGE = /^(\d*)-(\d*)$/

/** RFC 9110, 14.1. Nothing means that the header is to be ignored; an empty list, that no range fits. */
export function parseRanges(header: string, size: number): ByteRange[] | undefined {
  if (!/^bytes=/i.test(header)) return undefined
  const specs = header
    .slice('bytes='.length)
    .split(',')
    .map((spec) => spec.trim())
    .filter((spec) => spec !== '')
  if (specs.length === 0 || specs.length > MAX_RANGES) return undefined

  const ranges: ByteRange[] = []
  for (const spec of specs) {
    const [, first = '', last = ''] = RANGE.exec(spec) ?? []
    if (first === '' && last === '') return undefined
    if (first !== '' && last !== '' && Number(last) < Number(first)) return undefined
    // The tail of an empty file is satisfiable, but no Content-Range can express it.
    if (first === '' && size === 0 && Number(last) > 0) return undefined
    const start = first === '' ? Math.max(0, size - Number(last)) : Number(first)
    const end = first === '' || last === '' ? size : Math.min(size, Number(last) + 1)
    if (start < end) ranges.push({ start, end })
  }
  return withoutOverlaps(ranges)
}

/** Overlaps would let a short request ask for the file many times over. Without any, the order is kept. */
function withoutOverlaps(ranges: ByteRange[]): ByteRange[] {
  const merged: ByteRange[] = []
  for (const range of ranges.toSorted((a, b) => a.start - b.start)) {
    const previous = merged.at(-1)
    if (previous && range.start <= previous.end) previous.end = Math.max(previous.end, range.end)
    else merged.push({ ...range })
  }
  return merged.length === ranges.length ? ranges : merged
}

export function contentRange({ start, end }: ByteRange, size: number): string {
  return `bytes ${start}-${end - 1}/${size}`
}

export function lengthOf(pieces: readonly Piece[]): number {
  return pieces.reduce(
    (sum, piece) => sum + (Buffer.isBuffer(piece) ? piece.length : piece.end - piece.start),
    0,
  )
}

/** RFC 9110, 14.6. */
export function multipart(
  ranges: readonly ByteRange[],
  size: number,
  type: string,
): { type: string; pieces: Piece[] } {
  const boundary = randomUUID()
  const pieces = ranges.flatMap((range) => [
    Buffer.from(
      `\r\n--${boundary}\r\nContent-Type: ${type}\r\nContent-Range: ${contentRange(range, size)}\r\n\r\n`,
    ),
    range,
  ])
  return {
    type: `multipart/byteranges; boundary=${boundary}`,
    pieces: [...pieces, Buffer.from(`\r\n--${boundary}--\r\n`)],
  }
}
