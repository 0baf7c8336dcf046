import { badGateway } from '../http/index.js'

const MAX_LINE_BYTES = 4096
const SIZE_LINE = /^([\da-f]{1,12})[ \t]*(;.*)?$/i

function malformed(why: string): Error {
  return badGateway(undefined, { cause: `the script's chunked output ${why}` })
}

/** Undoes the chunked coding (RFC 9112, 7.1), wherever the reads happen to end. Trailers are dropped. */
export async function* withoutChunking(coded: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let line = ''
  let dataLeft = 0
  let followsData = false
  for await (const bytes of coded) {
    for (let at = 0; at < bytes.length;) {
      if (dataLeft > 0) {
        const data = bytes.subarray(at, at + dataLeft)
        at += data.length
        dataLeft -= data.length
        yield data
        continue
      }
      const end = bytes.indexOf('\n', at)
      line += bytes.toString('latin1', at, end < 0 ? undefined : end)
      if (line.length > MAX_LINE_BYTES) throw malformed(`has a size line of over ${MAX_LINE_BYTES} bytes`)
      if (end < 0) break
      const text = line.replace(/\r$/, '')
      line = ''
      at = end + 1
      if (followsData && text !== '') throw malformed('has a chunk that is longer than it says')
      followsData = !followsData
      if (!followsData) continue
      dataLeft = parseInt(SIZE_LINE.exec(text)?.[1] ?? '', 16)
      if (Number.isNaN(dataLeft)) throw malformed(`has ${JSON.stringify(text.slice(0, 40))} for a size`)
      if (dataLeft === 0) return
    }
  }
  throw malformed('ends before its last chunk')
}
