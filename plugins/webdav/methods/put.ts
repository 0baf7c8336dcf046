import { accessSync, closeSync, constants, ftruncate, openSync, statSync } from 'node:fs'
import { promisify } from 'node:util'
import {
  type FileEntry,
  holdsPrivateKey,
  isSameVersion,
  KEY_SAMPLE_BYTES,
  mayBeKeyFile,
  readStart,
  withStats,
  writeChunks,
} from '../../../lib/files/index.js'
import {
  badRequest,
  bodyChunks,
  checkDeclaredLength,
  declaredLength,
  forbidden,
  methodNotAllowed,
  rangeNotSatisfiable,
  validatorsOf,
} from '../../../lib/http/index.js'
import type { Change } from '../conditions.js'
import { conflict } from '../errors.js'
import { dateOfUpload } from '../modification-date.js'
import { assertWritable, writableFile } from '../writable.js'
import { allowedMethods, type Call, headerOf } from '../share.js'
import { adoptOwnership, copyContent, stamp } from '../storage/content.js'
import { keepCreationDate } from '../storage/creation-date.js'
import { assertFolderFor, nearestFolder, syncDescriptor } from '../storage/paths.js'
import { dropProperties } from '../storage/properties.js'
import { Stage } from '../storage/staging.js'
import { commit, type Plan, rehearse, tidy } from '../transaction.js'
import { makeFolder } from './mkcol.js'

interface Part {
  start: number
  length: number
  /** The header gives a total, and this part reaches it. */
  isLast: boolean
}

const WRONG_LENGTH = 'The body is not as long as Content-Range says.'

/** `bytes 2-3/5`, or Mongoose's `bytes=2-3`. */
function parsePart({ visit: { request } }: Call): Part | undefined {
  const header = headerOf(request, 'content-range')
  if (header === undefined) return undefined
  const [, first, last, total = '*'] =
    /^bytes[ =](\d{1,15})-(\d{1,15})(?:\/(\d{1,15}|\*))?$/i.exec(header) ?? []
  const part = {
    start: Number(first),
    length: Number(last) - Number(first) + 1,
    isLast: Number(last) + 1 === Number(total),
  }
  if (!(part.length > 0) || Number(last) >= Number(total)) throw badRequest('The Content-Range is malformed.')
  if ((declaredLength(request) ?? part.length) !== part.length) throw badRequest(WRONG_LENGTH)
  return part
}

/** It would be hidden from then on, also from the client that sent it. */
function refusePrivateKey({ share: { site }, visit }: Call, old: FileEntry, fd: number): void {
  const wouldBeHidden = site.hidesSensitiveFiles && !(site.hasPlainFiles && visit.mayWrite?.(old))
  if (wouldBeHidden && mayBeKeyFile(old.name) && holdsPrivateKey(readStart(fd, KEY_SAMPLE_BYTES)))
    throw forbidden('This is a private key, and this server hides such files.', {
      cause: 'a write is refused: hide_sensitive_files is on',
    })
}

async function receive(
  call: Call,
  path: string,
  old: FileEntry,
  { part, modifiedMs }: { part?: Part; modifiedMs?: number },
): Promise<void> {
  const { share, visit } = call
  const continues = part !== undefined && old.kind === 'file'
  if (continues) await copyContent(share.site.files, old, path)
  const fd = openSync(path, continues ? 'r+' : 'wx+')
  try {
    const length = await writeChunks({ fd }, bodyChunks(visit.request, share.maxBodySize), part?.start ?? 0)
    if (part && length !== part.length) throw badRequest(WRONG_LENGTH)
    if (part?.isLast) await promisify(ftruncate)(fd, part.start + part.length)
    refusePrivateKey(call, old, fd)
    stamp(fd, modifiedMs)
    await syncDescriptor(fd)
  } finally {
    closeSync(fd)
  }
}

/** The upload is built beside the share's files, and takes the old file's place in one rename. */
export async function put(call: Call): Promise<void> {
  const { share, visit, target } = call
  if (target.path.endsWith('/')) return makeFolder(call, share.createParents)
  checkDeclaredLength(visit.request, share.maxBodySize)
  const part = parsePart(call)
  const modifiedMs = dateOfUpload(call)
  const changesTo = (file: FileEntry): Change[] => {
    if (file.kind === 'folder')
      throw methodNotAllowed('This is a folder.', {
        headers: { allow: allowedMethods(share, ['MKCOL', 'PUT']) },
      })
    assertFolderFor(file, share.createParents)
    if (part && part.start > file.size) {
      throw rangeNotSatisfiable('The part would leave a gap in the file.', {
        headers: { 'content-range': `bytes */${file.size}` },
      })
    }
    return [{ kind: 'write', file }]
  }
  const plan: Plan = () => changesTo(writableFile(call, target))
  // The commit looks at the disk again. Only a part builds on what is there now.
  await rehearse(call, part ? plan : () => changesTo(assertWritable(call, target)))
  const old = target.file
  const folder = nearestFolder(old.isLink ? (share.site.files.linkTargetOf(old) ?? old) : old)
  // A rename would also replace a file that is marked read-only.
  for (const { realPath } of old.kind === 'file' ? [old, folder] : [folder])
    accessSync(realPath || '/', constants.W_OK)

  await Stage.near(folder, visit, async (stage) => {
    await receive(call, stage.fresh, old, { part, modifiedMs })
    await commit(call, plan, async () => {
      const { file } = target
      if (part && !isSameVersion(file, old))
        throw conflict('The file changed while this part was being sent.')
      if (file.kind === 'missing') {
        stage.makeParentsOf(file)
        await tidy(call, dropProperties(file))
      } else {
        await tidy(call, keepCreationDate(file))
      }
      adoptOwnership(stage.fresh, file.realPath)
      await stage.install(stage.fresh, file.realPath)
      void visit.reply
        .code(file.kind === 'missing' ? 201 : 204)
        .header('etag', validatorsOf(withStats(file, statSync(file.realPath))).etag)
    })
  })
  if (modifiedMs !== undefined) void visit.reply.header('x-oc-mtime', 'accepted')
  void visit.reply.send()
}
