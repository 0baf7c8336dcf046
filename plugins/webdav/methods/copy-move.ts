import fs from 'node:fs/promises'
import { type FileEntry, isSameVersion, isWithin, NO_FILE } from '../../../lib/files/index.js'
import {
  badRequest,
  forbidden,
  notFound,
  outerPrefixOf,
  preconditionFailed,
} from '../../../lib/http/index.js'
import type { Member } from '../../../lib/serving/index.js'
import type { Target } from '../../../lib/site/index.js'
import type { Change } from '../conditions.js'
import { conflict } from '../errors.js'
import { lockPlace, type LockTable } from '../lock-table.js'
import { destinationPath, locateReference } from '../references.js'
import {
  assertRemovable,
  assertRights,
  freshFile,
  isProtectedScript,
  scriptRefusal,
  writableFile,
} from '../writable.js'
import { type Call, headerOf } from '../share.js'
import { copyAttributes, copyContent } from '../storage/content.js'
import { isCreationDate } from '../storage/creation-date.js'
import { assertFolderFor, exists, nearestFolder, ownPath, syncToDisk } from '../storage/paths.js'
import {
  assertPropertiesMovable,
  type DeadProperty,
  moveProperties,
  readProperties,
  replaceProperties,
} from '../storage/properties.js'
import { isOneMount, Stage } from '../storage/staging.js'
import { commit, type Plan, rehearse, tidy } from '../transaction.js'
import { assertTransferable, membersToCopy, membersToErase, membersToRemove } from '../tree.js'
import { hrefElement, sendXml, statusElement } from '../xml-writing.js'
import { assertErasable, dropLocksWithin, removableFile } from './delete.js'

function planArrival(call: Call, source: FileEntry, destination: Target): Change {
  const overwrite = headerOf(call.visit.request, 'overwrite')?.toUpperCase() ?? 'T'
  if (overwrite !== 'T' && overwrite !== 'F') throw badRequest('Overwrite must be T or F.')
  const file = writableFile(call, destination, source.kind === 'folder')
  assertRights(call, file, true)
  const to = lockPlace(ownPath(file))
  const overlaps = [source.realPath, ownPath(source)]
    .map(lockPlace)
    .some((from) => isWithin(from, to) || isWithin(to, from))
  // On a case-blind disk, another spelling of the source is the source, and replacing it would erase it.
  if (overlaps || (exists(file) && file.inode === source.inode && file.changedMs === source.changedMs)) {
    throw forbidden('The source and the destination are the same, or one is inside the other.')
  }
  assertFolderFor(file, false)
  if (!exists(file)) return { kind: 'write', file }
  if (overwrite === 'F') throw preconditionFailed('The destination exists.')
  assertRemovable(call, file)
  return { kind: 'remove', file }
}

/** The checks that COPY and MOVE share, all before anything is written. */
async function prepare(call: Call, destination: Target, members: readonly Member[]): Promise<void> {
  await assertTransferable(call, members, destination)
  if (exists(destination.file)) await assertErasable(await membersToErase(call, destination))
}

/** A lock on the destination itself stays, and covers what arrives (RFC 4918, 7.6). */
async function arrive(call: Call, table: LockTable, { file }: Target): Promise<void> {
  await tidy(
    call,
    table.drop(({ place }) => place.startsWith(`${lockPlace(ownPath(file))}/`)),
  )
  void call.visit.reply.code(exists(file) ? 204 : 201)
}

function stageNear<Result>(
  { visit }: Call,
  file: FileEntry,
  work: (stage: Stage) => Promise<Result>,
): Promise<Result> {
  return Stage.near(nearestFolder(file), visit, work)
}

export async function copy(call: Call): Promise<void> {
  const { share, visit, target } = call
  const depth = headerOf(visit.request, 'depth')?.toLowerCase() ?? 'infinity'
  if (depth !== '0' && depth !== 'infinity') throw badRequest('Depth must be 0 or infinity.')
  const destination = await locateReference(call, destinationPath(call))
  const plan: Plan = () => {
    if (!exists(freshFile(call, target)) || visit.isHidden(target.file)) throw notFound()
    if (target.file.kind === 'file' && isProtectedScript(call, target.file)) throw scriptRefusal()
    return [planArrival(call, target.file, destination)]
  }
  await rehearse(call, plan)
  const { members, isWhole } =
    depth === '0'
      ? { members: [{ below: '', file: target.file }], isWhole: true }
      : await membersToCopy(call, target.file)
  await prepare(call, destination, members)

  await stageNear(call, destination.file, async (stage) => {
    const records: [string, DeadProperty[]][] = []
    for (const { below, file } of members) {
      if (file.kind === 'folder') await fs.mkdir(stage.fresh + below)
      else
        await copyContent(share.site.files, file, stage.fresh + below).then(() =>
          syncToDisk(stage.fresh + below, false),
        )
      const properties = (await readProperties(file)).filter((property) => !isCreationDate(property))
      if (properties.length > 0) records.push([below, properties])
    }
    for (const { below, file } of members.toReversed())
      await copyAttributes(file.realPath, stage.fresh + below)
    await commit(call, plan, async (table) => {
      await stage.install(stage.fresh, ownPath(destination.file))
      await tidy(call, replaceProperties(destination.file, records))
      await arrive(call, table, destination)
    })
  })
  if (isWhole) void visit.reply.send()
  else sendPartialCopy(call, destination)
}

/** RFC 4918, 9.8.3 would list each member that failed, but their names are hidden. */
function sendPartialCopy({ visit }: Call, destination: Target): void {
  const folder = hrefElement(outerPrefixOf(visit.request) + destination.path.replace(/\/?$/, '/'))
  const description = 'The folder was copied without some members that are hidden or cannot be read.'
  const response = `${folder}${statusElement(403)}<D:responsedescription>${description}</D:responsedescription>`
  sendXml(visit.reply, 207, 'multistatus', `<D:response>${response}</D:response>`)
}

export async function move(call: Call): Promise<void> {
  const { visit, target } = call
  const destination = await locateReference(call, destinationPath(call))
  const plan: Plan = () => {
    const file = removableFile(call)
    return [{ kind: 'remove', file }, planArrival(call, file, destination)]
  }
  await rehearse(call, plan)
  const source = target.file
  const members = await membersToRemove(call, source)
  await prepare(call, destination, members)
  await assertPropertiesMovable(source)
  const isRename = isOneMount(nearestFolder(source).realPath, nearestFolder(destination.file).realPath)

  await stageNear(call, destination.file, async (stage) => {
    if (!isRename) await copyToOtherMount(source, members, stage.fresh)
    await commit(call, plan, async (table) => {
      if (!isRename) await assertUnchanged(call, members)
      await stage.install(isRename ? ownPath(source) : stage.fresh, ownPath(destination.file))
      if (!isRename) {
        // The copy must be safe before the original goes.
        await stage.flush()
        await stageNear(call, source, (home) => home.discard(ownPath(source)))
      }
      await tidy(call, moveProperties(source, destination.file))
      await tidy(call, dropLocksWithin(table, source))
      await arrive(call, table, destination)
    })
  })
  void visit.reply.send()
}

async function copyToOtherMount(source: FileEntry, members: readonly Member[], path: string): Promise<void> {
  await assertErasable(members)
  await fs.cp(ownPath(source), path, { recursive: true, verbatimSymlinks: true })
  for (const { below, file } of members.toReversed()) {
    if (file.kind === 'file' && !file.isLink) await syncToDisk(path + below, false)
    await copyAttributes(ownPath(file), path + below)
  }
}

/** An upload into the source while it was being copied would be lost with it. */
async function assertUnchanged(call: Call, before: readonly Member[]): Promise<void> {
  const now = await membersToRemove(call, call.target.file)
  const isSame =
    now.length === before.length &&
    now.every(({ file }, at) => isSameVersion(file, before[at]?.file ?? NO_FILE))
  if (!isSame) throw conflict('The source changed while it was being moved.')
}
