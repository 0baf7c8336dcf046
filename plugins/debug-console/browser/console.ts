// The search for commands, and results that refresh themselves. Every page works without this.
import { make, onSlashKey, required } from '../../../lib/http/browser/dom.js'

function enableSearch(find: HTMLInputElement): void {
  find.hidden = false
  find.addEventListener('input', () => {
    const words = find.value.toLowerCase().split(' ')
    for (const item of document.querySelectorAll<HTMLElement>('.commands li'))
      item.hidden = !words.every((word) => item.firstChild?.textContent?.toLowerCase().includes(word))
  })
  find.addEventListener('keydown', ({ key }) => {
    if (key === 'Enter') document.querySelector<HTMLElement>('.commands li:not([hidden]) a')?.click()
  })
}

function keepFresh(view: HTMLFormElement): void {
  const [result, status] = [required('#result', HTMLElement), required('#status', HTMLElement)]
  let timer: number | undefined
  let loading: AbortController | undefined
  let isPressed = false
  addEventListener('pointerdown', () => (isPressed = true))
  for (const name of ['pointerup', 'pointercancel', 'blur']) addEventListener(name, () => (isPressed = false))

  // A swap would swallow a click, or drop the text that is being copied.
  function isInUse(): boolean {
    const selection = getSelection()
    return isPressed || (selection?.isCollapsed === false && result.contains(selection.anchorNode))
  }

  function schedule(): void {
    const ms = Number(new FormData(view).get('_refresh'))
    clearTimeout(timer)
    if (ms > 0) timer = setTimeout(() => (document.hidden || isInUse() ? schedule() : load(true)), ms)
  }

  function swap(fresh: Element): void {
    const links = (): HTMLElement[] => [...result.querySelectorAll('a')]
    const focused = links().indexOf(document.activeElement as HTMLElement)
    const left = document.querySelector('.scroller')?.scrollLeft ?? 0
    result.replaceChildren(...fresh.childNodes)
    document.querySelector('.scroller')?.scrollTo(left, 0)
    links()[focused]?.focus({ preventScroll: true })
  }

  async function load(mayBeSkipped: boolean): Promise<void> {
    clearTimeout(timer)
    loading?.abort()
    const { signal } = (loading = new AbortController())
    try {
      const response = await fetch(location.href, { headers: { accept: 'text/html' }, signal })
      const fresh = new DOMParser()
        .parseFromString(await response.text(), 'text/html')
        .querySelector('#result')
      if (fresh)
        await Promise.allSettled(
          [...document.adoptNode(fresh).querySelectorAll('img')].map((image) => image.decode()),
        )
      if (signal.aborted) return
      if (fresh && !(mayBeSkipped && isInUse())) swap(fresh)
      status.textContent = fresh ? '' : `The program answers with status ${response.status}.`
    } catch {
      if (signal.aborted) return
      status.textContent = 'The program does not answer.'
    }
    result.classList.toggle('stale', status.textContent !== '')
    schedule()
  }

  function change({ name, value }: { name: string; value: string }): void {
    const url = new URL(location.href)
    if (value === '') url.searchParams.delete(name)
    else url.searchParams.set(name, value)
    history.replaceState(null, '', url)
    const form = document.querySelector<HTMLFormElement>('main > .arguments')
    const field = form?.elements.namedItem(name) ?? form?.appendChild(make('input', { type: 'hidden', name }))
    if (field) Object.assign(field, { value })
    void load(false)
  }

  view.addEventListener('input', ({ target }) => change(target as HTMLInputElement))
  view.addEventListener('submit', (event) => event.preventDefault())
  result.addEventListener('click', (event) => {
    const link = (event.target as Element).closest<HTMLAnchorElement>('th[aria-sort] a')
    if (!link || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    change({ name: '_sort', value: new URL(link.href).searchParams.get('_sort') ?? '' })
  })
  schedule()
}

// A reload after this is a GET, so it cannot repeat a command that changes state.
history.replaceState(null, '', location.href)

const search = document.querySelector<HTMLInputElement>('input[type=search]')
const view = document.querySelector<HTMLFormElement>('#view')
if (search) onSlashKey(() => search.select())
if (search?.id === 'find') enableSearch(search)
if (view) keepFresh(view)
