// Which files go into an archive.
import { accessSync, constants } from 'node:fs'
import type { FastifyRequest } from 'fastify'
import { type FileEntry, Turns } from '../../lib/files/index.js'
import { notFound, readBody } from '../../lib/http/index.js'
import { engineFor } from '../../lib/scripts/index.js'
import { isVisibleMember, type Member, membersOf } from '../../lib/serving/index.js'
import type { Site, Target, Visit } from '../../lib/site/index.js'
import { composed } from '../../lib/text/index.js'

/** The most that a zip can count in its usual end record, which the library writes below 4 GiB. */
const MAX_MEMBERS = 65_534
const MAX_FORM_BYTES = 4 * 1024 ** 2

/** The entries of the folder that are wanted. None means all. A long list comes as a form, since a URL would not hold it. */
export async function selectedNames(request: FastifyRequest, query: URLSearchParams): Promise<Set<string>> {
  const form = request.method === 'POST' ? (await readBody(request, MAX_FORM_BYTES)).toString() : ''
  const names = [...query.getAll('name'), ...new URLSearchParams(form).getAll('name')]
  return new Set(names.map((name) => composed(name.replace(/\/$/, ''))))
}

function canOpen({ kind, realPath }: FileEntry): boolean {
  try {
    accessSync(realPath, constants.R_OK | (kind === 'folder' ? constants.X_OK : 0))
    return true
  } catch {
    return false
  }
}

/** Those that the client could also get one by one, without the folder itself. */
export async function readableMembers(
  site: Site,
  visit: Visit,
  folder: Target,
  names: ReadonlySet<string>,
): Promise<Member[]> {
  const unreadable: string[] = []
  const takes = ({ below, file }: Member): boolean => {
    if (names.size > 0 && below.lastIndexOf('/') === 0 && !names.has(composed(below.slice(1)))) return false
    if (file.kind === 'missing' && file.name.includes('\ufffd')) unreadable.push(file.path)
    if (!isVisibleMember(visit, file) || (file.kind === 'file' && engineFor(site, file))) return false
    // Another site or route at that path may have guards that we cannot see.
    if (!site.routes.owns(visit.request, folder.path + below.slice(1), 'GET')) return false
    if (canOpen(file)) return true
    unreadable.push(file.path)
    return false
  }
  const walk = { maxMembers: MAX_MEMBERS, followsLinks: true, takes }
  const [, ...found] = await membersOf(site.files, visit, folder.file, walk)
  if (unreadable.length > 0)
    visit.report(
      `a zip lacks ${unreadable.length} file(s) that cannot be read, such as ${unreadable[0] ?? ''}`,
    )

  const members: Member[] = []
  const turns = new Turns()
  for (const member of found) {
    if (turns.isOver) await turns.next()
    if (await visit.isAuthorized(folder.child(member.below.slice(1)))) members.push(member)
  }
  if (members.filter(({ below }) => below.lastIndexOf('/') === 0).length < names.size)
    throw notFound('Some of the selected names are not in this folder.')
  return members
}
