import type { Transform } from 'node:stream'
import * as zlib from 'node:zlib'
import { negotiate } from '@fastify/accept-negotiator'
import type { FastifyReply } from 'fastify'

/** Below this, the packets are as many either way. */
export const MIN_BYTES = 1024

const COMPRESSIBLE =
  /^(text\/(?!event-stream)|[^;]*\+(json|xml)\b|application\/(json|x-ndjson|(x-)?javascript|xml|wasm|yaml|toml|rtf|x-sh|x-tar|vnd\.ms-fontobject)\b(?!-)|image\/(bmp|x-icon|vnd\.microsoft\.icon)|font\/[ot]tf)/i

/** `thorough` is for what is compressed once and sent often. `live` sends each write on at once. */
export type Effort = 'thorough' | 'quick' | 'live'

const { constants } = zlib
// Node has it from 22.15.
const { createZstdCompress } = zlib as { createZstdCompress?: (options: object) => Transform }
const zstd = constants as Partial<Record<string, number>>

const COMPRESSORS: Record<string, (effort: Effort) => Transform> = {
  br: (effort) =>
    zlib.createBrotliCompress({
      flush: effort === 'live' ? constants.BROTLI_OPERATION_FLUSH : undefined,
      params: {
        // The highest level would keep the first visitor of a large bundle waiting for seconds.
        [constants.BROTLI_PARAM_QUALITY]: effort === 'thorough' ? 9 : 4,
        // The window is what each open stream costs in memory.
        [constants.BROTLI_PARAM_LGWIN]: effort === 'live' ? 18 : 22,
      },
    }),
  ...(createZstdCompress && {
    zstd: (effort: Effort) =>
      createZstdCompress({
        flush: effort === 'live' ? zstd.ZSTD_e_flush : undefined,
        params: {
          [Number(zstd.ZSTD_c_compressionLevel)]: effort === 'thorough' ? 12 : 3,
          [Number(zstd.ZSTD_c_windowLog)]: effort === 'live' ? 18 : 22,
        },
      }),
  }),
  gzip: (effort) =>
    zlib.createGzip({
      flush: effort === 'live' ? constants.Z_SYNC_FLUSH : undefined,
      level: effort === 'thorough' ? 9 : 5,
    }),
}

const OFFERED = [...Object.keys(COMPRESSORS), 'identity']

export function createCompressor(encoding: string, effort: Effort): Transform {
  return (COMPRESSORS[encoding] as (effort: Effort) => Transform)(effort)
}

export function chooseEncoding(accepted = ''): string | undefined {
  const chosen = negotiate(accepted.toLowerCase(), OFFERED)
  return chosen === null || chosen === 'identity' ? undefined : chosen
}

/** By its type, its size if that is known, and the headers so far. */
export function isCompressible(reply: FastifyReply, type: string, size = Infinity): boolean {
  return (
    size >= MIN_BYTES &&
    COMPRESSIBLE.test(type) &&
    !reply.hasHeader('content-encoding') &&
    !/\bno-transform\b/i.test(String(reply.getHeader('cache-control')))
  )
}
