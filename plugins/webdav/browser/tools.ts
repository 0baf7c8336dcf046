// What a writable share adds to a listing: uploads, new folders, renaming and deleting.
import { make, required, whenNearScreen } from '../../../lib/http/browser/dom.js'
import { ask, askName } from './dialog.js'
import { here, problem, reload, send, succeeded, urlOf } from './requests.js'
import { acceptUploads } from './uploads.js'

async function change(name: string, ...request: Parameters<typeof send>): Promise<void> {
  problem.replaceChildren()
  if (succeeded(name, await send(...request))) reload()
}

function addActions(row: HTMLTableRowElement): void {
  const href = row.querySelector('a')?.getAttribute('href') ?? ''
  const name = decodeURIComponent(href.replace(/\/$/, ''))
  const button = (text: string, onclick: () => Promise<void>): HTMLElement =>
    make('button', { textContent: text, ariaLabel: `${text} ${name}`, onclick })
  row.appendChild(make('td', { className: 'actions' })).append(
    button('Rename', async () => {
      const next = await askName(`New name for "${name}"`, 'Rename', name)
      if (next && next !== name)
        await change(next, 'MOVE', here + href, { headers: { Destination: urlOf(next), Overwrite: 'F' } })
    }),
    button('Delete', async () => {
      if (await ask(`Delete "${name}"${href.endsWith('/') ? ' and everything in it?' : '?'}`, 'Delete'))
        await change(name, 'DELETE', here + href)
    }),
  )
}

required('#new-folder', HTMLElement).onclick = async () => {
  const name = await askName('Name of the new folder', 'Create', '')
  if (name) await change(name, 'MKCOL', urlOf(name))
}
acceptUploads()
whenNearScreen(document.querySelectorAll<HTMLTableSectionElement>('.entries'), ({ rows }) =>
  [...rows].forEach(addActions),
)
document.body.classList.add('writable')
required('#tools', HTMLElement).hidden = false
