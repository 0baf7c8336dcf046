import * as zlib from 'node:zlib'

export const SOURCE = Array.from({ length: 4000 }, (_, n) => `export const answer${n} = ${n}\n`).join('')

export const DECODERS = {
  br: zlib.createBrotliDecompress,
  gzip: zlib.createGunzip,
  ...(zlib.createZstdDecompress && { zstd: zlib.createZstdDecompress }),
}

export const accepting = (encodings, headers, options) => ({
  ...options,
  headers: { 'accept-encoding': encodings, ...headers },
})

/** The text of an answer, whatever its encoding. */
export async function decoded({ headers, bytes }) {
  const decoder = DECODERS[headers['content-encoding']]?.()
  return String(decoder ? Buffer.concat(await decoder.end(bytes).toArray()) : bytes)
}
