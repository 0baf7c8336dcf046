import { createHash, randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readlinkSync, rmSync, writeFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { basename, dirname } from 'node:path'

/*
 * Node has no file lock that the system releases when its holder dies. So whoever wants a database puts a
 * ticket into its lock folder, and holds the lock if no other live ticket is there. Of two rivals, at least
 * one sees the other. A ticket's name is never used again, so removing a dead one cannot harm a live one.
 */

/** How long after its page's deadline a ticket counts. */
const LEASE_MS = 5000
/** How long after the deadline a page may still write, to roll back. The rest of the lease is the margin. */
export const LAST_WRITE_MS = 2000

const PID_NAMESPACE = '/proc/self/ns/pid'
/** Equal for processes that can see each other's ids, so not for two containers. */
const PROCESS_FAMILY = createHash('sha256')
  .update(hostname() + (existsSync(PID_NAMESPACE) ? readlinkSync(PID_NAMESPACE) : ''))
  .digest('hex')
  .slice(0, 16)

/** The core never serves a `.meerkat` folder. This one stays, and marks the file as a database. */
export function lockFolderOf(database: string): string {
  return `${dirname(database).replace(/\/$/, '')}/.meerkat/${basename(database)}.lock`
}

export function newTicket(deadline: number): string {
  return [PROCESS_FAMILY, process.pid, deadline + LEASE_MS, randomUUID()].join('_')
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}

function isLive(ticket: string): boolean {
  const [family, pid, expiry] = ticket.split('_')
  return Date.now() < Number(expiry) && (family !== PROCESS_FAMILY || isRunning(Number(pid)))
}

export function unlock(database: string, ticket: string): void {
  rmSync(`${lockFolderOf(database)}/${ticket}`, { force: true })
}

export function tryLock(database: string, ticket: string): boolean {
  const folder = lockFolderOf(database)
  mkdirSync(folder, { recursive: true })
  writeFileSync(`${folder}/${ticket}`, '')
  let isAlone = true
  for (const rival of readdirSync(folder)) {
    if (rival === ticket) continue
    if (isLive(rival)) isAlone = false
    else unlock(database, rival)
  }
  if (!isAlone) unlock(database, ticket)
  return isAlone
}
