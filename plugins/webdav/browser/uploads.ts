import { make, required } from '../../../lib/http/browser/dom.js'
import { ask } from './dialog.js'
import { here, problem, reload, send, showProblem, succeeded, urlOf } from './requests.js'

/** One without a file is a folder. */
type Item = [path: string, file?: File]

let uploads = Promise.resolve()
let batchesLeft = 0

/** Says whether the rest of the batch is still wanted. */
async function uploadOne(path: string, file: File, label: string): Promise<boolean> {
  const bar = make('progress', { max: file.size || 1, value: 0 })
  const stop = make('button', { textContent: 'Cancel' })
  const row = required('#uploads', HTMLElement).appendChild(make('li'))
  row.append(make('span', { textContent: label }), bar, stop)
  const cancelling = new AbortController()
  const onStart = (request: XMLHttpRequest): void => {
    request.upload.onprogress = ({ loaded }) => (bar.value = loaded)
    stop.onclick = () => [cancelling, request].forEach((each) => each.abort())
  }
  // Asking first means that a large file is not sent only to be refused.
  const isNew = (await send('PROPFIND', urlOf(path), { headers: { Depth: '0' } })).status !== 207
  if (isNew || (await ask(`Replace "${path}"?`, 'Replace'))) {
    const answer = await send('PUT', urlOf(path), {
      body: file,
      headers: isNew ? { 'If-None-Match': '*' } : {},
      onStart,
    })
    if (!cancelling.signal.aborted) succeeded(path, answer)
  }
  row.remove()
  return !cancelling.signal.aborted
}

async function makeFolder(name: string, url: string): Promise<boolean> {
  const answer = await send('MKCOL', url)
  return answer.status === 405 || succeeded(name, answer)
}

async function uploadAll(found: Item[] | Promise<Item[]>): Promise<void> {
  // This changes nothing, and has the browser log in before it sends any file.
  const items = (await makeFolder('Upload', here)) ? await found : []
  for (const [number, [path, file]] of items.entries()) {
    const label = items.length > 1 ? `${path} (${number + 1} of ${items.length})` : path
    if (!file) await makeFolder(path, urlOf(path))
    else if (!(await uploadOne(path, file, label))) break
  }
}

function upload(found: Item[] | Promise<Item[]>): void {
  if (batchesLeft++ === 0) problem.replaceChildren()
  uploads = uploads
    .then(() => uploadAll(found))
    .catch((error: unknown) => showProblem('Upload', (error as Error).message))
    .then(() => {
      if (--batchesLeft === 0) reload()
    })
}

async function contentsOf(entry: FileSystemEntry): Promise<Item[]> {
  const path = entry.fullPath.slice(1)
  if (entry.isFile)
    return [[path, await new Promise<File>((...settle) => (entry as FileSystemFileEntry).file(...settle))]]
  const items: Item[] = [[path]]
  const reader = (entry as FileSystemDirectoryEntry).createReader()
  const readSome = (): Promise<FileSystemEntry[]> => new Promise((...settle) => reader.readEntries(...settle))
  for (let some = await readSome(); some.length > 0; some = await readSome())
    for (const inner of some) items.push(...(await contentsOf(inner)))
  return items
}

const named = (files?: FileList | null): Item[] => [...(files ?? [])].map((file) => [file.name, file])

export function acceptUploads(): void {
  const picker = required('#picker', HTMLInputElement)
  const { classList } = document.body
  required('#upload', HTMLElement).onclick = () => picker.click()
  picker.onchange = () => upload(named(picker.files))
  addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return
    event.preventDefault()
    classList.add('dropping')
  })
  addEventListener('dragleave', (event) => event.relatedTarget ?? classList.remove('dropping'))
  addEventListener('drop', (event) => {
    event.preventDefault()
    classList.remove('dropping')
    const entries = [...(event.dataTransfer?.items ?? [])].flatMap((item) => item.webkitGetAsEntry() ?? [])
    upload(
      entries.length > 0
        ? Promise.all(entries.map(contentsOf)).then((lists) => lists.flat())
        : named(event.dataTransfer?.files),
    )
  })
  addEventListener('beforeunload', (event) => batchesLeft > 0 && event.preventDefault())
}
