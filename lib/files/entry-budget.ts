import { getHeapStatistics } from 'node:v8'
import type { FastifyReply } from 'fastify'
import { notFound, unavailable, whenResponseEnds } from '../http/index.js'
import type { FileEntry } from './entry.js'

const MAX_ENTRIES_HELD = 1_000_000
const HEAP_BYTES = getHeapStatistics().heap_size_limit
/** The heap's limit counts the young generation too, where nothing stays. On a small machine that is smaller. */
const YOUNG_BYTES = Math.min(HEAP_BYTES * 0.6, (parseInt(process.versions.v8) < 13 ? 48 : 192) * 1024 ** 2)
const MAX_BYTES_HELD = (HEAP_BYTES - YOUNG_BYTES) * 0.4
/** An entry with its strings, which may have two bytes for each character. */
const ENTRY_BYTES = 400
/** Small listings go on while huge ones use up the allowance. */
const ALWAYS_ALLOWED = 1000

const held = { entries: 0, bytes: 0 }

/**
 * Entries stay in memory until the client has its answer. The function books one for this response, and throws
 * a 503 before all responses together fill the heap.
 */
export function entryBudget(reply: FastifyReply): (entry: FileEntry) => void {
  const own = { entries: 0, bytes: 0 }
  let isOver = false
  const book = (entries: number, bytes: number): void => {
    for (const account of [held, own]) {
      account.entries += entries
      account.bytes += bytes
    }
  }
  const release = (): void => {
    isOver = true
    book(-own.entries, -own.bytes)
  }
  whenResponseEnds(reply, release)
  return ({ name }) => {
    if (isOver) throw notFound()
    if (own.entries >= ALWAYS_ALLOWED && (held.entries >= MAX_ENTRIES_HELD || held.bytes >= MAX_BYTES_HELD)) {
      // At once, so that the others can finish.
      release()
      throw unavailable('Too many large listings are being sent.', { headers: { 'retry-after': '5' } })
    }
    book(1, ENTRY_BYTES + 4 * name.length)
  }
}
