import fs from 'node:fs/promises'
import { type FileEntry, isWithin } from '../../../lib/files/index.js'
import { badRequest, forbidden, notFound } from '../../../lib/http/index.js'
import type { Member } from '../../../lib/serving/index.js'
import { lockPlace, type LockTable } from '../lock-table.js'
import { assertRemovable, writableFile } from '../writable.js'
import { type Call, headerOf } from '../share.js'
import { holdsMount } from '../storage/mounts.js'
import { assertFolderFor, exists, nearestFolder, ownPath } from '../storage/paths.js'
import { dropProperties } from '../storage/properties.js'
import { Stage } from '../storage/staging.js'
import { commit, type Plan, rehearse, tidy } from '../transaction.js'
import { membersToErase } from '../tree.js'

/** The request's own file, once it is known that its name may go. */
export function removableFile(call: Call): FileEntry {
  const file = writableFile(call, call.target)
  if (!exists(file)) throw notFound()
  assertRemovable(call, file)
  assertFolderFor(file, false)
  const depth = headerOf(call.visit.request, 'depth')?.toLowerCase() ?? 'infinity'
  if (file.kind === 'folder' && depth !== 'infinity')
    throw badRequest('A folder can only go as a whole: Depth must be infinity.')
  return file
}

export function dropLocksWithin(table: LockTable, file: FileEntry): Promise<void> {
  return table.drop(({ place }) => isWithin(lockPlace(ownPath(file)), place))
}

/** A folder is taken away by one rename, which would also take what we have no right to erase. */
export async function assertErasable(members: readonly Member[]): Promise<void> {
  if (await holdsMount(members.map(({ file }) => file)))
    throw forbidden('Another file system is mounted in this folder.')
  for (const { file } of members)
    if (file.kind === 'folder' && !file.isLink) await fs.access(file.realPath, fs.constants.W_OK)
}

export async function remove(call: Call): Promise<void> {
  const { visit, target } = call
  const plan: Plan = () => [{ kind: 'remove', file: removableFile(call) }]
  await rehearse(call, plan)
  const removeWith = (takeAway: (path: string) => Promise<void>): Promise<void> =>
    commit(call, plan, async (table) => {
      await takeAway(ownPath(target.file))
      await tidy(call, dropLocksWithin(table, target.file))
      await tidy(call, dropProperties(target.file))
    })

  if (target.file.kind === 'file' || target.file.isLink) {
    // This needs no room, so it works on a full disk.
    await removeWith(fs.unlink)
  } else {
    await assertErasable(await membersToErase(call, target))
    await Stage.near(nearestFolder(target.file), visit, (stage) => removeWith((path) => stage.discard(path)))
  }
  void visit.reply.code(204).send()
}
