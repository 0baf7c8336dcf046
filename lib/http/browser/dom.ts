/** An element that the server always draws. */
export function required<Kind extends Element>(selector: string, kind: new () => Kind): Kind {
  const element = document.querySelector(selector)
  if (!(element instanceof kind)) throw new Error(`the page has no ${selector}`)
  return element
}

/** Calls back once for each element, when it comes near the screen. */
export function whenNearScreen<Kind extends Element>(
  elements: Iterable<Kind>,
  callback: (element: Kind) => void,
): void {
  const observer = new IntersectionObserver(
    (changes) => {
      for (const { target } of changes.filter((change) => change.isIntersecting)) {
        observer.unobserve(target)
        callback(target as Kind)
      }
    },
    { rootMargin: '100%' },
  )
  for (const element of elements) observer.observe(element)
}

/** The slash key leads to the search box, unless the reader is typing. */
export function onSlashKey(action: () => void): void {
  addEventListener('keydown', (event) => {
    if (event.key !== '/' || (event.target as Element).matches('input, select, textarea')) return
    event.preventDefault()
    action()
  })
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
): HTMLElementTagNameMap[Tag] {
  return Object.assign(document.createElement(tag), properties)
}

export function button(
  text: string,
  onclick: (event: MouseEvent) => void,
  className = '',
): HTMLButtonElement {
  return make('button', { type: 'button', textContent: text, className, onclick })
}
