// What a listing gains where it offers zips or writing: a selection, a menu for each row, and the picture viewer.
import { whenNearScreen } from '../../../../lib/http/browser/dom.js'
import { whenListed } from '../../../../lib/http/browser/listing-parts.js'
import { legible } from '../../../../lib/http/browser/words.js'
import { hasActions } from './actions.js'
import { offerDownloads } from './download.js'
import { onRowKey } from './keys.js'
import { menuButtonFor } from './menu.js'
import { entryOf, type Row } from './rows.js'
import { checkboxFor, offerSelection } from './selection.js'
import { isPicture, offerViewer } from './viewer.js'

function addControls(row: Row): void {
  const link = row.querySelector('a')
  if (!link || !hasActions(row)) return
  const name = legible(entryOf(row).name)
  link.classList.toggle('picture', isPicture(row))
  link.before(checkboxFor(row, name))
  link.after(menuButtonFor(row, name))
}

offerDownloads()
offerSelection()
offerViewer()
addEventListener('keydown', onRowKey)
whenListed((batches) => whenNearScreen(batches, ({ rows }) => [...rows].forEach(addControls)))
