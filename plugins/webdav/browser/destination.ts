import { button, make, required } from '../../../lib/http/browser/dom.js'
import { type Entry, here } from '../../../lib/http/browser/listing-parts.js'
import { legible } from '../../../lib/http/browser/words.js'
import { facts, urlOf } from './page.js'
import { problemOf, send } from './requests.js'

/** Called when a folder is entered. The promise gives the problem if it cannot be listed. */
type OnEnter = (listed: Promise<string | undefined>) => Promise<void>

interface JsonListing {
  entries: { name: string; type: 'file' | 'folder' }[]
}

const TOP = new URL('../'.repeat(facts.path.split('/').length - 2), here()).href
/** The first breadcrumb. */
const TOP_NAME = required('h1 bdi', HTMLElement).textContent

/** Browses the folders of the site, to choose where entries go. */
export class FolderPicker {
  readonly element = make('div', { id: 'destination' })
  readonly #title = make('p', { tabIndex: -1 })
  readonly #list = make('div')
  readonly #moved: ReadonlySet<string>
  #path = facts.path
  #onEnter?: OnEnter
  /** Tells an answer that comes late from that of the folder on the screen. */
  #steps = 0

  constructor(moved: readonly Entry[]) {
    this.#moved = new Set(moved.map(({ name }) => `${facts.path}${name}/`))
    this.element.append(this.#title, this.#list)
  }

  get url(): string {
    return urlOf(this.#path.slice(1), TOP)
  }

  get isAtStart(): boolean {
    return this.#path === facts.path
  }

  start(onEnter: OnEnter): void {
    this.#onEnter = onEnter
    this.#enter(facts.path)
  }

  #enter(path: string): void {
    this.#path = path
    this.#title.textContent = legible(`${TOP_NAME}${path.slice(0, -1).replaceAll('/', ' / ')}`)
    // The button that had the focus is about to go.
    this.#title.focus()
    this.#list.replaceChildren()
    if (path !== '/') this.#offer('Parent folder', path.replace(/[^/]+\/$/, ''), 'parent')
    void this.#onEnter?.(this.#listFolders(path))
  }

  #offer(label: string, path: string, icon: string): void {
    this.#list.append(button(label, () => this.#enter(path), `icon ${icon}`))
  }

  async #listFolders(path: string): Promise<string | undefined> {
    const step = ++this.#steps
    const answer = await send('GET', this.url)
    if (answer.status !== 200 || step !== this.#steps) return problemOf(answer)
    // A folder with an index file answers with that, and can still take entries.
    if (!answer.text.startsWith('{"path":')) return undefined
    for (const { name, type } of (JSON.parse(answer.text) as JsonListing).entries) {
      const inner = `${path}${name}/`
      if (type === 'folder' && !this.#moved.has(inner)) this.#offer(legible(name), inner, 'subfolder')
    }
    return undefined
  }
}
