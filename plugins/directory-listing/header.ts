import { counted, formatSize } from '../../lib/http/index.js'
import { LOGIN_QUERY } from '../../lib/auth/index.js'
import type { Listing } from './format.js'
import type { Reader } from './reader.js'
import { shown } from './table.js'

/** The first crumb is the top of the site, since what lies above a mount is not ours to link to. */
function breadcrumbs({ path, localPath }: Listing): string {
  const names = [
    path.slice(1, path.length - localPath.length) || 'Home',
    ...localPath.split('/').slice(1, -1),
  ]
  return names
    .map((name, index) => {
      const levelsUp = names.length - 1 - index
      const label = `<bdi>${shown(name)}</bdi>`
      return levelsUp === 0
        ? `<span aria-current="page">${label}</span>`
        : `<a href="${'../'.repeat(levelsUp)}">${label}</a>`
    })
    .join('<span class="slash">/</span>')
}

function account({ localPath }: Listing, { user, mayLogIn }: Reader): string {
  if (user !== undefined)
    return `<p id="account"><span class="unseen">Logged in as </span><bdi>${shown(user)}</bdi></p>`
  const top = '../'.repeat(localPath.split('/').length - 2) || './'
  return mayLogIn
    ? `<a id="account" href="${top}?${LOGIN_QUERY}=${encodeURIComponent(localPath)}" rel="nofollow">Log in</a>`
    : ''
}

function summary({ rows }: Listing, { level }: Reader): string {
  if (rows.length === 0) return level === 'drop' ? 'Drop box' : 'This folder is empty.'
  const folders = rows.reduce((sum, row) => sum + Number(row.isFolder), 0)
  const bytes = rows.reduce((sum, row) => sum + row.size, 0)
  return `${counted(folders, 'folder')}, ${counted(rows.length - folders, 'file')}, ${formatSize(bytes)}`
}

export function headerHtml(listing: Listing, reader: Reader): string {
  const free = reader.tools?.freeBytes
  const space = free === undefined ? '' : ` <span id="space" data-live>${formatSize(free)} free</span>`
  return `<header>
<nav aria-label="Breadcrumbs"><h1>${breadcrumbs(listing)}</h1></nav>${account(listing, reader)}
<p id="totals"><span id="summary" role="status" data-live>${summary(listing, reader)}</span>${space}</p>
<input id="filter" type="search" placeholder="Filter" aria-label="Filter by name" autocomplete="off" hidden>
</header>`
}
