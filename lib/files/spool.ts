import { randomUUID } from 'node:crypto'
import { type FileHandle, open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { FastifyReply } from 'fastify'
import { bodyChunks, unavailable, whenResponseEnds } from '../http/index.js'
import { writeChunks } from './chunks.js'

export interface Spool {
  /** It is closed when the response ends. */
  file: FileHandle
  size: number
}

const MAX_SPOOLS = 256

let spools = 0

/** Stores the body in a temporary file that has no name, so that not even a crash leaves it behind. */
export async function spoolBody(reply: FastifyReply, maxBytes: number): Promise<Spool> {
  if (spools >= MAX_SPOOLS)
    throw unavailable('Too many uploads are in progress.', { headers: { 'retry-after': '5' } })
  spools++
  const path = join(tmpdir(), `meerkat-${randomUUID()}`)
  const opening = open(path, 'wx+', 0o600)
  whenResponseEnds(reply, () => {
    spools--
    opening.then((file) => file.close()).catch(() => undefined)
  })
  const file = await opening
  await rm(path)
  return { file, size: await writeChunks(file, bodyChunks(reply.request, maxBytes), 0) }
}
