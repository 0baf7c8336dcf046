import { type FileEntry, isWithin } from '../../lib/files/index.js'
import { checkPreconditions, preconditionFailed, validatorsOf } from '../../lib/http/index.js'
import { locked, withCondition } from './errors.js'
import { type ConditionList, parseIfHeader } from './if-header.js'
import { covers, type Lock, lockPlace, type LockTable } from './lock-table.js'
import { locateReference, pathOfReference } from './references.js'
import { type Call, headerOf } from './share.js'
import { exists, nearestFolder, ownPath } from './storage/paths.js'
import { hrefElement } from './xml-writing.js'

/** `write` makes a file or changes it in place. `remove` takes a name away, with all below it. */
export interface Change {
  kind: 'write' | 'remove'
  file: FileEntry
}

async function listHolds(
  call: Call,
  table: LockTable,
  { resource, conditions }: ConditionList,
): Promise<boolean> {
  const path = resource === undefined ? undefined : pathOfReference(call, resource)
  const target =
    resource === undefined ? call.target : path === undefined ? undefined : await locateReference(call, path)
  // A condition must not tell a client about a file that it cannot see.
  const file =
    target && (target === call.target || !call.visit.isHidden(target.file)) ? target.file : undefined
  // A new member needs the token of its folder, which clients give in an untagged list.
  const places = file
    ? [file, ...(exists(file) ? [] : [nearestFolder(file)])].map(({ realPath }) => lockPlace(realPath))
    : []
  return conditions.every(({ isNegated, kind, value }) => {
    const matches =
      kind === 'token'
        ? table.locks.some((lock) => lock.token === value && places.some((place) => covers(lock, place)))
        : file !== undefined && exists(file) && validatorsOf(file).etag === value.replace(/^W\//, '')
    return matches !== isNegated
  })
}

/** Checks `If` and the preconditions of HTTP. Gives the locks whose tokens this client holds. */
export async function checkConditions(call: Call, table: LockTable): Promise<Lock[]> {
  const { request } = call.visit
  const { file } = call.target
  const fails = exists(file)
    ? checkPreconditions(request.method, request.headers, validatorsOf(file))
    : request.headers['if-match']
  if (fails !== undefined) throw preconditionFailed()
  return checkIfHeader(call, table)
}

export async function checkIfHeader(call: Call, table: LockTable): Promise<Lock[]> {
  const { request, login } = call.visit
  const header = headerOf(request, 'if')
  if (header === undefined) return []
  const lists = parseIfHeader(header)
  const results = await Promise.all(lists.map((list) => listHolds(call, table, list)))
  if (!results.includes(true)) throw preconditionFailed('The If header does not hold.')
  const tokens = new Set(lists.flatMap(({ conditions }) => conditions.map(({ value }) => value)))
  // Anyone can read a token from lockdiscovery, so it counts only for the user who took it (6.4).
  return table.locks.filter(({ token, user }) => tokens.has(token) && user === login?.user)
}

/** The places whose locks have a say. A folder's lock guards its list of members (7.4). */
function affectedPlaces({ kind, file }: Change, table: LockTable): string[] {
  const folder =
    file.parent && (kind === 'remove' || !exists(file)) ? [lockPlace(nearestFolder(file).realPath)] : []
  if (kind === 'write') return [lockPlace(file.realPath), ...folder]
  const top = lockPlace(ownPath(file))
  return [top, ...folder, ...table.locks.map(({ place }) => place).filter((place) => isWithin(top, place))]
}

export function assertUnlocked(changes: readonly Change[], table: LockTable, held: readonly Lock[]): void {
  for (const place of changes.flatMap((change) => affectedPlaces(change, table))) {
    // An exclusive lock is alone there, and of shared ones any will do.
    const locks = table.covering(place)
    if (locks[0] && !locks.some((lock) => held.includes(lock))) {
      throw withCondition(
        locked(),
        `<D:lock-token-submitted>${hrefElement(locks[0].path)}</D:lock-token-submitted>`,
      )
    }
  }
}
