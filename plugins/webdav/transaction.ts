import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { errorMessage } from '../../lib/errors/index.js'
import { dryRunEnds, unavailable } from '../../lib/http/index.js'
import type { StateStore } from '../../lib/state/index.js'
import { assertUnlocked, type Change, checkConditions } from './conditions.js'
import { type Lock, LockTable } from './lock-table.js'
import type { Call } from './share.js'

const TURN_KEY = 'dav:turn'
/** A turn is a few renames. Only a process that died in one holds it this long. */
const LEASE_MS = 10_000
const POLL_MS = 3

const queues = new WeakMap<StateStore, Promise<unknown>>()

async function withLease<Result>(store: StateStore, work: () => Promise<Result>): Promise<Result> {
  for (const deadline = Date.now() + 2 * LEASE_MS; Date.now() < deadline;) {
    const holder = await store.read(TURN_KEY)
    const lease = `${Date.now() + LEASE_MS} ${randomUUID()}`
    if (
      (holder === undefined || parseInt(holder) < Date.now()) &&
      (await store.replace(TURN_KEY, holder, lease))
    ) {
      try {
        return await work()
      } finally {
        await store.replace(TURN_KEY, lease, undefined).catch(() => undefined)
      }
    }
    await sleep(POLL_MS)
  }
  throw unavailable()
}

/** Looks at the disk afresh, refuses what cannot be done, and says what the request would change. */
export type Plan = () => Change[]

/** The checks alone, so that a refusal comes before a body is read or a copy is made. */
export async function rehearse(call: Call, plan: Plan): Promise<{ table: LockTable; held: Lock[] }> {
  const table = await LockTable.read(call.share.store)
  const changes = plan()
  const held = await checkConditions(call, table)
  assertUnlocked(changes, table, held)
  return { table, held }
}

/** Checks and writes in one turn among all processes, so that of two racing writers exactly one wins. */
export function commit<Result>(
  call: Call,
  plan: Plan,
  write: (table: LockTable, held: Lock[]) => Promise<Result>,
): Promise<Result> {
  const { store, site } = call.share
  const turn = (queues.get(store) ?? Promise.resolve()).then(() =>
    withLease(store, async () => {
      const { table, held } = await rehearse(call, plan)
      if (site.isDryRun) throw dryRunEnds()
      try {
        return await write(table, held)
      } finally {
        site.files.invalidate()
      }
    }),
  )
  queues.set(
    store,
    turn.catch(() => undefined),
  )
  return turn
}

/** For the bookkeeping around a change. The status must tell what became of the file, so a failure is only logged. */
export async function tidy({ visit }: Call, work: Promise<void>): Promise<void> {
  await work.catch((error: unknown) => {
    const cause = error instanceof Error ? (error.cause ?? error) : error
    visit.report(`cannot update locks or properties: ${errorMessage(cause)}`)
  })
}
