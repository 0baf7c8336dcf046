import { make } from '../../../../lib/http/browser/dom.js'
import { addAction, type Entry } from '../../../../lib/http/browser/listing-parts.js'

/** Proxies refuse URLs that are much longer. */
const MAX_URL_LENGTH = 2000
const ZIP = '?download=zip'

const isOneFile = (entries: readonly Entry[]): boolean => entries.length === 1 && !entries[0]?.isFolder

/** A link is better than a form, since the browser does not take it for leaving a page that is uploading. */
function save(href: string): void {
  make('a', { href, download: '' }).click()
}

function post(entries: readonly Entry[]): void {
  const form = document.body.appendChild(make('form', { method: 'post', action: ZIP }))
  for (const { name } of entries) form.append(make('input', { type: 'hidden', name: 'name', value: name }))
  form.submit()
  form.remove()
}

function download(entries: readonly Entry[]): void {
  const [only] = entries
  const url = ZIP + entries.map(({ name }) => `&name=${encodeURIComponent(name)}`).join('')
  if (only && entries.length === 1) save(only.href + (only.isFolder ? ZIP : ''))
  else if (url.length <= MAX_URL_LENGTH) save(url)
  else post(entries)
}

export function offerDownloads(): void {
  const fits = document.querySelector('#zip') ? undefined : isOneFile
  addAction({ label: 'Download', icon: 'download', needs: 'read', fits, run: download })
}
