import { baseName, entryBudget, type FileEntry, type FileStore, Turns } from '../files/index.js'
import { forbidden } from '../http/index.js'
import type { Visit } from '../site/index.js'

/** Something that an operation on a folder takes along. */
export interface Member {
  /** Empty for the top, else like `/a/b.txt`. */
  below: string
  file: FileEntry
}

export interface Walk {
  maxMembers: number
  followsLinks: boolean
  /** It may leave out an entry, or throw to refuse the whole. */
  takes: (member: Member) => boolean
}

function isAbove(realPath: string, file: FileEntry | undefined): boolean {
  return file !== undefined && (file.realPath === realPath || isAbove(realPath, file.parent))
}

/** A file or folder that this client can see. A link to a folder above it would never end. */
export function isVisibleMember(visit: Visit, file: FileEntry): boolean {
  const isFolder = file.kind === 'folder' && !isAbove(file.realPath, file.parent)
  return (file.kind === 'file' || isFolder) && !visit.isHidden(file)
}

/** `top` and what is in it. Parents come before their children. */
export async function membersOf(
  files: FileStore,
  visit: Visit,
  top: FileEntry,
  { maxMembers, followsLinks, takes }: Walk,
): Promise<Member[]> {
  const members: Member[] = [{ below: '', file: top }]
  const turns = new Turns()
  const book = entryBudget(visit.reply)
  for (const { below, file: folder } of members) {
    if (folder.kind !== 'folder' || (folder.isLink && !followsLinks)) continue
    if (turns.isOver) await turns.next()
    await files.scan(folder, (file) => {
      const member = { below: `${below}/${baseName(file.name)}`, file }
      if (!takes(member)) return
      if (members.length > maxMembers)
        throw forbidden(`One request may act on ${maxMembers} files and folders.`)
      book(file)
      members.push(member)
    })
  }
  return members
}
