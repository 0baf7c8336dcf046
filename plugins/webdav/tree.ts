import { baseName, type FileEntry, Turns } from '../../lib/files/index.js'
import { checkPathLimits, forbidden } from '../../lib/http/index.js'
import { isVisibleMember, type Member, membersOf } from '../../lib/serving/index.js'
import type { Target } from '../../lib/site/index.js'
import type { Call } from './share.js'
import { isProtectedScript, scriptRefusal } from './writable.js'

const MAX_MEMBERS = 200_000

function walk(
  { share, visit }: Call,
  top: FileEntry,
  followsLinks: boolean,
  isTaken: (file: FileEntry) => boolean,
): Promise<Member[]> {
  const takes = ({ file }: Member): boolean => {
    // The bytes of such a name are lost in decoding, so it can be neither judged nor copied.
    if (file.kind === 'missing' && file.name.includes('\ufffd'))
      throw forbidden('The folder holds a name that is not UTF-8.')
    return isTaken(file)
  }
  return membersOf(share.site.files, visit, top, { maxMembers: MAX_MEMBERS, followsLinks, takes })
}

function refuseScripts(call: Call, members: readonly Member[]): void {
  if (members.some(({ file }) => file.kind === 'file' && isProtectedScript(call, file))) throw scriptRefusal()
}

/** All that goes away with `top`. It is all or nothing, so one hidden file refuses the whole. */
export async function membersToRemove(call: Call, top: FileEntry): Promise<Member[]> {
  const members = await walk(call, top, false, (file) => {
    // A link that leads nowhere or outside is just a name here, and goes like any other.
    const isKept = call.visit.isHidden(file.kind === 'barred' ? { ...file, kind: 'missing' } : file)
    if (isKept || file.kind === 'denied')
      throw forbidden('The folder holds files that cannot be moved or removed.')
    return true
  })
  refuseScripts(call, members)
  return members
}

/** The same, for what will be gone for good. A writers' file overrules other passwords there, as in Mongoose. */
export async function membersToErase(call: Call, top: Target): Promise<Member[]> {
  const members = await membersToRemove(call, top.file)
  const turns = new Turns()
  for (const { below } of call.share.overrulesPasswords ? [] : members.slice(1)) {
    if (turns.isOver) await turns.next()
    if (!(await call.visit.isAuthorized(inside(top, below))))
      throw forbidden('The folder holds files that need a password that you lack.')
  }
  return members
}

/** What the client can see of `top`. A link is copied as what it leads to, unless that is a folder above it. */
export async function membersToCopy(
  call: Call,
  top: FileEntry,
): Promise<{ members: Member[]; isWhole: boolean }> {
  let isWhole = true
  const members = await walk(call, top, true, (file) => {
    const isTaken = isVisibleMember(call.visit, file)
    // Our own folder is no part of what the client has stored.
    if (!isTaken && baseName(file.name) !== '.meerkat') isWhole = false
    return isTaken
  })
  refuseScripts(call, members)
  return { members, isWhole }
}

function inside(top: Target, below: string): Target {
  return below === '' ? top : top.child(below.slice(1))
}

/** Each member must be readable where it is, and allowed where it will be: a new path may make it a script. */
export async function assertTransferable(
  call: Call,
  members: readonly Member[],
  destination: Target,
): Promise<void> {
  const { visit } = call
  const turns = new Turns()
  for (const { below, file } of members) {
    if (turns.isOver) await turns.next()
    const arrival = inside(destination, below)
    const tooLong = checkPathLimits(arrival.path)
    if (tooLong) throw tooLong
    if (visit.isHidden(arrival.file)) throw forbidden('That name is not allowed.')
    // A link to a folder brings files along that are not among the members.
    const landing = file.kind !== 'folder' ? arrival : file.isLink ? arrival.child('any') : undefined
    if (landing && isProtectedScript(call, landing.file)) throw scriptRefusal()
    if (!(await visit.isAuthorized(inside(call.target, below))) || !(await visit.isAuthorized(arrival))) {
      throw forbidden('The source or the destination needs a password that you lack.')
    }
  }
}
