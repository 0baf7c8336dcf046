/** Runs in the browser. Every page works without it. */
export const SCRIPT = `
const one = (selector) => document.querySelector(selector)
const [find, view, result, status] = ['#find', '#view', '#result', '#status'].map(one)

// A reload after this is a GET, so it cannot repeat a command that changes state.
history.replaceState(null, '', location.href)

addEventListener('keydown', (event) => {
  const search = one('input[type=search]')
  if (event.key !== '/' || !search || event.target.matches('input, select, textarea')) return
  event.preventDefault()
  search.select()
})

if (find) {
  find.hidden = false
  find.addEventListener('input', () => {
    const words = find.value.toLowerCase().split(' ')
    for (const item of document.querySelectorAll('.commands li'))
      item.hidden = !words.every((word) => item.firstChild.textContent.toLowerCase().includes(word))
  })
  find.addEventListener('keydown', ({ key }) => key === 'Enter' && one('.commands li:not([hidden]) a')?.click())
}

let timer, loading, isPressed = false
addEventListener('pointerdown', () => (isPressed = true))
for (const name of ['pointerup', 'pointercancel', 'blur']) addEventListener(name, () => (isPressed = false))

// A swap would swallow a click, or drop the text that is being copied.
const isInUse = () => isPressed || (!getSelection().isCollapsed && result.contains(getSelection().anchorNode))

function schedule() {
  const ms = Number(view.elements._refresh.value)
  clearTimeout(timer)
  if (ms > 0) timer = setTimeout(() => (document.hidden || isInUse() ? schedule() : load(true)), ms)
}

function swap(fresh) {
  const links = () => [...result.querySelectorAll('a')]
  const focused = links().indexOf(document.activeElement)
  const left = one('.scroller')?.scrollLeft
  result.replaceChildren(...fresh.childNodes)
  one('.scroller')?.scrollTo(left, 0)
  links()[focused]?.focus({ preventScroll: true })
}

async function load(mayBeSkipped) {
  clearTimeout(timer)
  loading?.abort()
  const { signal } = (loading = new AbortController())
  try {
    const response = await fetch(location.href, { headers: { accept: 'text/html' }, signal })
    const page = new DOMParser().parseFromString(await response.text(), 'text/html')
    const fresh = page.querySelector('#result')
    if (fresh) {
      document.adoptNode(fresh)
      await Promise.allSettled([...fresh.querySelectorAll('img')].map((image) => image.decode()))
    }
    if (signal.aborted) return
    if (fresh && !(mayBeSkipped && isInUse())) swap(fresh)
    status.textContent = fresh ? '' : 'The program answers with status ' + response.status + '.'
  } catch {
    if (signal.aborted) return
    status.textContent = 'The program does not answer.'
  }
  result.classList.toggle('stale', status.textContent !== '')
  schedule()
}

function change(name, value) {
  const url = new URL(location.href)
  if (value === '') url.searchParams.delete(name)
  else url.searchParams.set(name, value)
  history.replaceState(null, '', url)
  const form = one('main > .arguments')
  if (form && !form.elements[name])
    form.append(Object.assign(document.createElement('input'), { type: 'hidden', name }))
  if (form) form.elements[name].value = value
  load(false)
}

if (view) {
  view.addEventListener('input', ({ target }) => change(target.name, target.value))
  view.addEventListener('submit', (event) => event.preventDefault())
  result.addEventListener('click', (event) => {
    const link = event.target.closest('th[aria-sort] a')
    if (!link || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    change('_sort', new URL(link.href).searchParams.get('_sort'))
  })
  schedule()
}
`
