import { closeSync, fstatSync, statSync } from 'node:fs'
import { makeZip, predictLength } from 'client-zip'
import { type FileEntry, type FileStore, handleChunks, Turns } from '../../lib/files/index.js'
import type { Member } from '../../lib/serving/index.js'

type Entry = { name: string; lastModified: Date; mode: number } & (
  { input: AsyncGenerator<Buffer> } | { input?: never }
)

/** A zip counts local time from 1980, for 128 years. */
const [EARLIEST_MS, LATEST_MS] = [new Date(1980, 0).getTime(), new Date(2107, 11).getTime()]
const WRITE_BYTES = 64 * 1024

/** Programs on Windows would take `..\\a` or `C:a` for a path. The wide forms of those signs only look the same. */
function nameInZip(below: string): string {
  return below
    .slice(1)
    .replaceAll('\\', '\uff3c')
    .replace(/^([a-z]):/i, '$1\uff1a')
}

/** It throws unless all its bytes are of the version that was counted. */
async function* contentOf(files: FileStore, file: FileEntry): AsyncGenerator<Buffer> {
  const { fd } = files.open(file)
  const assertUnchanged = (): void => {
    const { size, mtimeMs } = fstatSync(fd)
    if (size !== file.size || mtimeMs !== file.modifiedMs) throw new Error('it has changed')
  }
  try {
    let left = file.size
    for await (const chunk of handleChunks({ fd })) {
      if ((left -= chunk.length) < 0) throw new Error('it has grown')
      yield chunk
      if (left === 0) break
    }
    assertUnchanged()
    if (left > 0) throw new Error('it has shrunk')
  } finally {
    closeSync(fd)
  }
}

/** Files are stored as they are. So the length is known in advance, and a client can tell if an archive is cut short. */
export class Zip {
  /** The file that is being read, for the log. */
  current: FileEntry | undefined
  readonly #files: FileStore
  readonly #members: readonly Member[]
  #content: AsyncGenerator<Buffer> | undefined

  constructor(files: FileStore, members: readonly Member[]) {
    this.#files = files
    this.#members = members
  }

  get length(): bigint {
    return predictLength(
      this.#members.map(({ below, file: { kind, size } }) =>
        kind === 'file' ? { name: nameInZip(below), size } : { name: nameInZip(below) },
      ),
    )
  }

  /** The library gives each header as a piece of its own, which would be a packet of its own. */
  async *chunks(): AsyncGenerator<Buffer> {
    const turns = new Turns()
    let pieces: Uint8Array[] = []
    let size = 0
    try {
      for await (const piece of makeZip(this.#entries())) {
        pieces.push(piece)
        if (turns.isOver) await turns.next()
        if ((size += piece.length) < WRITE_BYTES) continue
        yield Buffer.concat(pieces)
        ;[pieces, size] = [[], 0]
      }
      yield Buffer.concat(pieces)
    } finally {
      // The library does not close what it was reading when its reader leaves.
      await this.#content?.return(undefined)
    }
  }

  *#entries(): Generator<Entry> {
    for (const { below, file } of this.#members) {
      this.current = file
      const entry = {
        name: nameInZip(below),
        lastModified: new Date(Math.min(Math.max(file.modifiedMs, EARLIEST_MS), LATEST_MS)),
      }
      if (file.kind === 'folder') yield { ...entry, mode: 0o755 }
      else {
        const mode = statSync(file.realPath).mode & 0o100 ? 0o755 : 0o644
        yield { ...entry, mode, input: (this.#content = contentOf(this.#files, file)) }
      }
    }
  }
}
