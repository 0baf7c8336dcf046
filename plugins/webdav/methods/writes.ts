import type { Call, WriteMethod } from '../share.js'
import { copy, move } from './copy-move.js'
import { remove } from './delete.js'
import { lock, unlock } from './lock.js'
import { mkcol } from './mkcol.js'
import { proppatch } from './proppatch.js'
import { put } from './put.js'

export const WRITES: Record<WriteMethod, (call: Call) => Promise<void>> = {
  PUT: put,
  DELETE: remove,
  MKCOL: mkcol,
  COPY: copy,
  MOVE: move,
  PROPPATCH: proppatch,
  LOCK: lock,
  UNLOCK: unlock,
}
