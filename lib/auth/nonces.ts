import { createHmac, randomBytes } from 'node:crypto'
import type { StateStore } from '../state/index.js'
import { equalInConstantTime } from './digest-file.js'

const NONCE_LIFETIME_MS = 10 * 60_000
/** Bounds the record of one nonce at 1 KiB. A client that gets there is handed a new nonce. */
const MAX_USES = 8191
const KEY_NAME = 'digest:key'

/** It is asked for each time: a shared store that lost its counters has lost this key too. */
async function signingKey(store: StateStore): Promise<string> {
  for (;;) {
    const key = await store.read(KEY_NAME)
    if (key !== undefined) return key
    await store.replace(KEY_NAME, undefined, randomBytes(32).toString('base64url'))
  }
}

async function signed(store: StateStore, body: string): Promise<string> {
  return `${body}.${createHmac('sha256', await signingKey(store))
    .update(body)
    .digest('base64url')
    .slice(0, 22)}`
}

/** A nonce carries its own expiry and signature, so a client without a password makes us store nothing. */
export function issueNonce(store: StateStore): Promise<string> {
  return signed(
    store,
    `${(Date.now() + NONCE_LIFETIME_MS).toString(36)}.${randomBytes(12).toString('base64url')}`,
  )
}

/** True once for each counter of a live nonce of ours, in any order. */
export async function useNonce(store: StateStore, nonce: string, counter: number): Promise<boolean> {
  const [expiry = '', unique = ''] = nonce.split('.')
  const expiresAt = parseInt(expiry, 36)
  if (!equalInConstantTime(nonce, await signed(store, `${expiry}.${unique}`))) return false
  if (expiresAt <= Date.now() || counter > MAX_USES) return false
  return store.markOnce(`digest:nonce:${unique}`, counter, expiresAt)
}
