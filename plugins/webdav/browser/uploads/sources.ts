// Where uploads come from: the two pickers, and what is dropped on the page.
import { required } from '../../../../lib/http/browser/dom.js'
import { upload } from './panel.js'
import type { Source } from './upload.js'

const sourcesOf = (files: FileList | null): Source[] =>
  [...(files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file }))

async function membersOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader()
  const readSome = (): Promise<FileSystemEntry[]> => new Promise((...settle) => reader.readEntries(...settle))
  const members: FileSystemEntry[] = []
  for (let some = await readSome(); some.length > 0; some = await readSome()) members.push(...some)
  return members
}

async function sourcesIn(entries: readonly FileSystemEntry[]): Promise<Source[]> {
  const read = async (entry: FileSystemEntry, path: string): Promise<Source[]> => {
    if (entry.isFile)
      return [
        { path, file: await new Promise((...settle) => (entry as FileSystemFileEntry).file(...settle)) },
      ]
    const members = await membersOf(entry as FileSystemDirectoryEntry)
    return members.length > 0 ? sourcesIn(members) : [{ path }]
  }
  const found: Source[][] = []
  for (const entry of entries) {
    const path = entry.fullPath.slice(1)
    found.push(await read(entry, path).catch(() => [{ path, isUnreadable: true }]))
  }
  return found.flat()
}

function offerPicker(button: HTMLElement, picker: HTMLInputElement): void {
  button.hidden = false
  button.onclick = () => picker.click()
  picker.onchange = () => {
    upload(sourcesOf(picker.files))
    // Otherwise the same choice would bring no second event.
    picker.value = ''
  }
}

export function acceptUploads(): void {
  offerPicker(required('#upload', HTMLElement), required('#file-picker', HTMLInputElement))
  offerPicker(required('#upload-folder', HTMLElement), required('#folder-picker', HTMLInputElement))
  const { classList } = document.body
  addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return
    event.preventDefault()
    classList.add('dropping')
  })
  addEventListener('dragleave', (event) => event.relatedTarget ?? classList.remove('dropping'))
  addEventListener('drop', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return
    event.preventDefault()
    classList.remove('dropping')
    const entries = [...event.dataTransfer.items].flatMap((item) => item.webkitGetAsEntry() ?? [])
    if (entries.length > 0) void sourcesIn(entries).then(upload)
    else upload(sourcesOf(event.dataTransfer.files))
  })
}
