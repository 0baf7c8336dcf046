import { randomUUID } from 'node:crypto'
import fs from 'node:fs/promises'
import { badRequest, forbidden, preconditionFailed } from '../../../lib/http/index.js'
import { conflict, insufficientStorage, locked, withCondition } from '../errors.js'
import { activeLock } from '../live-properties.js'
import { covers, type Lock, lockPlace } from '../lock-table.js'
import { assertRights, writableFile } from '../writable.js'
import { type Call, headerOf, publicPath } from '../share.js'
import { assertFolderFor, exists } from '../storage/paths.js'
import { dropProperties } from '../storage/properties.js'
import { commit, type Plan, tidy } from '../transaction.js'
import { davChild, readXml, type XmlElement } from '../xml-reading.js'
import { hrefElement, sendXml, serialise } from '../xml-writing.js'

const MAX_LOCKS = 2000
const MAX_OWNER_LENGTH = 1024
/** A client that crashes blocks its files for this long at most. */
const MAX_LOCK_SECONDS = 3600

function expiryOf({ visit }: Call): number {
  const wanted = /^second-(\d+)/i.exec(headerOf(visit.request, 'timeout') ?? '')?.[1]
  return Date.now() + 1000 * Math.max(1, Math.min(Number(wanted ?? Infinity), MAX_LOCK_SECONDS))
}

function sendLock({ visit }: Call, status: number, granted: Lock): void {
  sendXml(visit.reply, status, 'prop', `<D:lockdiscovery>${activeLock(granted)}</D:lockdiscovery>`)
}

/** For a change to the locks alone. */
const onlyLooking =
  (call: Call): Plan =>
  () => {
    writableFile(call, call.target)
    return []
  }

async function refresh(call: Call): Promise<void> {
  if (headerOf(call.visit.request, 'if') === undefined)
    throw badRequest('A LOCK needs a body, or an If header to refresh.')
  const renewed = await commit(call, onlyLooking(call), async (table, held) => {
    const old = held.find((each) => covers(each, lockPlace(call.target.file.realPath)))
    if (!old) throw preconditionFailed('You hold no lock here.')
    const next = { ...old, expiresAt: expiryOf(call) }
    await table.save(table.locks.map((each) => (each === old ? next : each)))
    return next
  })
  sendLock(call, 200, renewed)
}

function wantedLock(call: Call, info: XmlElement): Omit<Lock, 'place'> {
  const depth = headerOf(call.visit.request, 'depth')?.toLowerCase() ?? 'infinity'
  if (depth !== '0' && depth !== 'infinity') throw badRequest('Depth must be 0 or infinity.')
  const scope = davChild(info, 'lockscope')
  const isExclusive = davChild(scope, 'exclusive') !== undefined
  if (!davChild(davChild(info, 'locktype'), 'write') || !(isExclusive || davChild(scope, 'shared'))) {
    throw badRequest('A lock must be an exclusive or shared write lock.')
  }
  const ownerElement = davChild(info, 'owner')
  const owner = ownerElement ? serialise(ownerElement) : ''
  if (owner.length > MAX_OWNER_LENGTH) throw badRequest(`The owner may have ${MAX_OWNER_LENGTH} characters.`)
  const token = `urn:uuid:${randomUUID()}`
  return {
    token,
    path: publicPath(call),
    isExclusive,
    isDeep: depth !== '0',
    owner,
    user: call.visit.login?.user,
    expiresAt: expiryOf(call),
  }
}

export async function lock(call: Call): Promise<void> {
  const { visit, target } = call
  const wanted = await readXml(visit.request, 'lockinfo', (info) => info && wantedLock(call, info))
  if (!wanted) return refresh(call)
  const plan: Plan = () => {
    const file = writableFile(call, target)
    assertRights(call, file, wanted.isDeep)
    if (exists(file)) return []
    if (target.path.endsWith('/')) throw conflict('There is no such folder to lock.')
    assertFolderFor(file, false)
    return [{ kind: 'write', file }]
  }
  const granted = await commit(call, plan, async (table) => {
    const { file } = target
    const next = { ...wanted, place: lockPlace(file.realPath) }
    const rival = table.locks.find(
      (other) =>
        (other.isExclusive || next.isExclusive) && (covers(other, next.place) || covers(next, other.place)),
    )
    if (rival)
      throw withCondition(
        locked(),
        `<D:no-conflicting-lock>${hrefElement(rival.path)}</D:no-conflicting-lock>`,
      )
    if (table.locks.length >= MAX_LOCKS)
      throw insufficientStorage(`The server holds ${MAX_LOCKS} locks already.`)
    if (!exists(file)) {
      // Locking a new name makes an empty file (RFC 4918, 7.3).
      await fs.writeFile(file.realPath, '', { flag: 'wx' })
      await tidy(call, dropProperties(file))
    }
    await table.save([...table.locks, next]).catch(async (error: unknown) => {
      if (!exists(file)) await fs.rm(file.realPath)
      throw error
    })
    return next
  })
  void visit.reply.header('lock-token', `<${granted.token}>`)
  sendLock(call, exists(target.file) ? 200 : 201, granted)
}

export async function unlock(call: Call): Promise<void> {
  const { visit, target } = call
  const token = headerOf(visit.request, 'lock-token')?.replace(/^<|>$/g, '')
  if (!token) throw badRequest('An UNLOCK needs a Lock-Token header.')
  await commit(call, onlyLooking(call), async (table) => {
    const held = table.covering(lockPlace(target.file.realPath)).find((each) => each.token === token)
    if (!held) throw withCondition(conflict(), '<D:lock-token-matches-request-uri/>')
    if (held.user !== visit.login?.user) throw forbidden('Another user holds this lock.')
    await table.drop((each) => each === held)
  })
  void visit.reply.code(204).send()
}
