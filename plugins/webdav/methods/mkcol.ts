import fs from 'node:fs/promises'
import { bodyChunks, declaredLength, methodNotAllowed } from '../../../lib/http/index.js'
import { unsupportedBody } from '../errors.js'
import { writableFile } from '../writable.js'
import { allowedMethods, type Call } from '../share.js'
import { assertFolderFor, exists } from '../storage/paths.js'
import { dropProperties } from '../storage/properties.js'
import { commit, type Plan, tidy } from '../transaction.js'

async function hasBody({ visit: { request } }: Call): Promise<boolean> {
  const length = declaredLength(request)
  if (length !== undefined) return length > 0
  for await (const chunk of bodyChunks(request, Infinity)) if (chunk.length > 0) return true
  return false
}

export async function makeFolder(call: Call, withParents: boolean): Promise<void> {
  const { share, visit, target } = call
  if (await hasBody(call)) {
    // RFC 4918, 9.3 and 9.7.2.
    if (visit.request.method === 'MKCOL') throw unsupportedBody('A folder takes no body.')
    throw methodNotAllowed('This is the address of a folder.', {
      headers: { allow: allowedMethods(share, ['PUT']) },
    })
  }
  // With its final slash, the name of an existing file would look free.
  target.moveTo(target.root ?? '', target.name.replace(/\/$/, ''))
  const plan: Plan = () => {
    const file = writableFile(call, target, true)
    if (exists(file))
      throw methodNotAllowed('That name is taken.', {
        headers: { allow: allowedMethods(share, file.kind === 'folder' ? ['MKCOL', 'PUT'] : ['MKCOL']) },
      })
    assertFolderFor(file, withParents)
    return [{ kind: 'write', file }]
  }
  await commit(call, plan, async () => {
    await tidy(call, dropProperties(target.file))
    await fs.mkdir(target.file.realPath, { recursive: withParents })
  })
  void visit.reply.code(201).send()
}

export function mkcol(call: Call): Promise<void> {
  return makeFolder(call, false)
}
