// What every listing gains from JavaScript. The page works without this.
import { make, whenNearScreen } from '../../../lib/http/browser/dom.js'
import { whenListed } from '../../../lib/http/browser/listing-parts.js'
import { offerFilter } from './filter.js'

/** A shorter name fits on any phone. */
const LONG_NAME = 20
const local = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })

/** Lets a phone cut a name in the middle, since its end tells the type and often the version. */
function keepEnd(link: HTMLAnchorElement): void {
  const name = link.textContent
  // Other scripts may join their letters, and must not be split.
  const at = name.length < LONG_NAME ? -1 : name.search(/[ -~]{1,8}$/)
  if (at < 0) return
  link.replaceChildren(make('span', { textContent: name.slice(0, at) }), name.slice(at))
  Object.assign(link, { className: 'long', ariaLabel: name })
}

function polish(batch: Element): void {
  for (const time of batch.querySelectorAll('time')) time.textContent = local.format(new Date(time.dateTime))
  batch.querySelectorAll('a').forEach(keepEnd)
}

offerFilter()
whenListed((batches) => {
  batches.slice(0, 1).forEach(polish)
  whenNearScreen(batches.slice(1), polish)
})
