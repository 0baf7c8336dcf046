import { baseName, entryBudget, type FileEntry, Turns } from '../../lib/files/index.js'
import { checkPathLimits, forbidden } from '../../lib/http/index.js'
import type { Target } from '../../lib/site/index.js'
import { isProtectedScript, scriptRefusal } from './rights.js'
import type { Call } from './share.js'

/** Something that an operation on a folder takes along. */
export interface Member {
  /** Empty for the top, else like `/a/b.txt`. */
  below: string
  file: FileEntry
}

const MAX_MEMBERS = 200_000

function isAbove(realPath: string, file: FileEntry | undefined): boolean {
  return file !== undefined && (file.realPath === realPath || isAbove(realPath, file.parent))
}

/** Parents come before their children. `takes` may leave out an entry or refuse the whole. */
async function walk(
  { share, visit }: Call,
  top: FileEntry,
  followsLinks: boolean,
  takes: (file: FileEntry) => boolean,
): Promise<Member[]> {
  const members: Member[] = [{ below: '', file: top }]
  const turns = new Turns()
  const book = entryBudget(visit.reply)
  for (const { below, file: folder } of members) {
    if (folder.kind !== 'folder' || (folder.isLink && !followsLinks)) continue
    if (turns.isOver) await turns.next()
    await share.site.files.scan(folder, (file) => {
      // The bytes of such a name are lost in decoding, so it can be neither judged nor copied.
      if (file.kind === 'missing' && file.name.includes('\ufffd'))
        throw forbidden('The folder holds a name that is not UTF-8.')
      if (!takes(file)) return
      if (members.length > MAX_MEMBERS)
        throw forbidden(`One request may act on ${MAX_MEMBERS} files and folders.`)
      book(file)
      members.push({ below: `${below}/${baseName(file.name)}`, file })
    })
  }
  return members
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

/** What the client can see of `top`. A link is copied as what it leads to, unless that is a folder above it. */
export async function membersToCopy(
  call: Call,
  top: FileEntry,
): Promise<{ members: Member[]; isWhole: boolean }> {
  let isWhole = true
  const members = await walk(call, top, true, (file) => {
    const isTaken =
      (file.kind === 'file' || (file.kind === 'folder' && !isAbove(file.realPath, file.parent))) &&
      !call.visit.isHidden(file)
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
