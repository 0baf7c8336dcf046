// What a writable share adds to a listing.
import { required } from '../../../lib/http/browser/dom.js'
import { addAction } from '../../../lib/http/browser/listing-parts.js'
import { move, newFolder, remove, rename } from './changes.js'
import { facts } from './page.js'
import { acceptUploads } from './uploads/sources.js'

acceptUploads()
if (!facts.isDropBox) {
  Object.assign(required('#new-folder', HTMLElement), { hidden: false, onclick: newFolder })
  const isOne = ({ length }: readonly unknown[]): boolean => length === 1
  addAction({ label: 'Rename', icon: 'rename', needs: 'write', fits: isOne, isMenuOnly: true, run: rename })
  addAction({ label: 'Move', icon: 'move', needs: 'write', run: move })
  addAction({ label: 'Delete', icon: 'delete', needs: 'write', run: remove })
}
