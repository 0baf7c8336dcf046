// The requests of one upload.
import { here } from '../../../../lib/http/browser/listing-parts.js'
import { formatSize } from '../../../../lib/http/browser/words.js'
import { facts, urlOf } from '../page.js'
import { type Answer, ONLY_ASK, problemOf, send, TAKEN } from '../requests.js'
import { numbered, split } from './paths.js'
import { Setback, type Upload } from './upload.js'

/** Sending a smaller file in vain costs less than asking first. */
const LARGE_FILE_BYTES = 256 * 1024
const FREE_SPACE = '<propfind xmlns="DAV:"><prop><quota-available-bytes/></prop></propfind>'

function assertSuccess(answer: Answer): void {
  const problem = problemOf(answer)
  if (problem !== undefined) throw new Setback('failed', problem, answer.status)
}

/** A drop box says so with 409, which has other meanings too. */
const saysTaken = (answer: Answer): boolean => problemOf(answer)?.startsWith(TAKEN) === true

/** Tries numbered names until `create` says that one was free. */
async function firstFree(
  pathFor: (number: number) => string,
  create: (path: string, number: number) => Promise<boolean>,
): Promise<string> {
  let number = 1
  while (!(await create(pathFor(number), number))) number++
  return pathFor(number)
}

/** A folder that exists is added to. In a drop box it is someone else's, so the new one gets a number. */
async function createFolder(parent: string, name: string): Promise<string> {
  return firstFree(
    (number) => `${parent}${numbered(name, number, true)}/`,
    async (path) => {
      const answer = await send('MKCOL', urlOf(path))
      if (answer.status !== 405) assertSuccess(answer)
      return answer.status !== 405 || !facts.isDropBox
    },
  )
}

export function folderMaker(): Upload['makeFolder'] {
  const made = new Map([['', Promise.resolve('')]])
  return function makeFolder(path): Promise<string> {
    const [parent, name] = split(path.slice(0, -1))
    const folder = made.get(path) ?? makeFolder(parent).then((above) => createFolder(above, name))
    made.set(path, folder)
    // A retry must ask again.
    folder.catch(() => made.delete(path))
    return folder
  }
}

async function assertRoomFor({ size }: File): Promise<void> {
  const { text } = await send('PROPFIND', here(), { headers: { Depth: '0' }, body: FREE_SPACE })
  const free = Number(/quota-available-bytes[^>]*>(\d+)/.exec(text)?.[1] ?? Infinity)
  if (size > free)
    throw new Setback('failed', `It needs ${formatSize(size)}, and the server has ${formatSize(free)} free.`)
}

/** Throws what the server would refuse, and says whether the name can be used. No byte of the file is sent. */
async function askFirst(url: string, { ifTaken, cancelling }: Upload): Promise<boolean> {
  const answer = await send('PUT', url, { headers: ONLY_ASK, signal: cancelling.signal })
  if (answer.status !== 412) {
    if (saysTaken(answer)) return false
    assertSuccess(answer)
  }
  // A drop box would answer a read with a login box.
  if (facts.isDropBox || ifTaken === 'replace') return true
  return (await send('PROPFIND', url, { headers: { Depth: '0' } })).status !== 207
}

/** Says whether the name could be used. */
async function put(
  url: string,
  upload: Upload,
  file: File,
  onProgress: (sent: number) => void,
): Promise<boolean> {
  const headers = {
    'X-OC-Mtime': String(Math.floor(file.lastModified / 1000)),
    ...(upload.ifTaken !== 'replace' && { 'If-None-Match': '*' }),
  }
  const answer = await send('PUT', url, { headers, body: file, signal: upload.cancelling.signal, onProgress })
  if (saysTaken(answer)) return false
  assertSuccess(answer)
  return true
}

/** Gives the path under which it arrived, or throws a setback. */
export async function transfer(upload: Upload, onProgress: (sentBytes: number) => void): Promise<string> {
  const { file, path } = upload
  if (!file) return (await upload.makeFolder(`${path}/`)).slice(0, -1)
  const [parent, name] = split(path)
  const folder = await upload.makeFolder(parent)
  const isLarge = file.size >= LARGE_FILE_BYTES
  if (isLarge) await assertRoomFor(file)
  return firstFree(
    (number) => folder + numbered(name, number),
    async (candidate, number) => {
      const url = urlOf(candidate)
      const isUsable = (!isLarge && number === 1) || (await askFirst(url, upload))
      if (isUsable && (await put(url, upload, file, onProgress))) return true
      if (upload.ifTaken !== 'number') throw new Setback('taken', TAKEN)
      return false
    },
  )
}
