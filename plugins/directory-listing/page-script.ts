/** Runs in the browser: the filter, and dates in the reader's time zone. The page works without it. */
export const SCRIPT = String.raw`
{
  const filter = document.getElementById('filter')
  const summary = document.getElementById('summary')
  const total = summary.textContent
  const batches = [...document.querySelectorAll('.entries')]
  const plain = (text) => text.normalize('NFD').replace(/[\u0300-\u036f]/g, '').toLowerCase()
  let index

  function applyFilter() {
    index ??= batches.map((batch) => [...batch.rows].map((row) => [row, plain(row.cells[0].textContent)]))
    const words = plain(filter.value).split(/\s+/).filter(Boolean)
    let found = 0
    batches.forEach((batch, number) => {
      const matches = index[number].map(([, name]) => words.every((word) => name.includes(word)))
      const count = matches.filter(Boolean).length
      found += count
      batch.hidden = count === 0
      if (count === 0) return
      batch.style.containIntrinsicSize = 'auto ' + count * 2.5 + 'rem'
      index[number].forEach(([row], at) => { if (row.hidden === matches[at]) row.hidden = !matches[at] })
    })
    summary.textContent = words.length === 0 ? total : found === 1 ? '1 match' : (found || 'No') + ' matches'
  }

  filter.hidden = batches.length === 0
  filter.addEventListener('input', applyFilter)
  addEventListener('pageshow', () => filter.value && applyFilter())
  filter.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || event.isComposing || filter.value === '') return
    document.querySelector('.entries:not([hidden]) tr:not([hidden]) a')?.click()
  })
  addEventListener('keydown', (event) => {
    if (event.key !== '/' || event.target.matches('input')) return
    event.preventDefault()
    filter.focus()
  })

  const local = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })
  const localise = (batch) => {
    for (const time of batch.querySelectorAll('time')) time.textContent = local.format(new Date(time.dateTime))
  }
  const onScreen = new IntersectionObserver((changes) => {
    for (const { target } of changes.filter((change) => change.isIntersecting)) {
      onScreen.unobserve(target)
      localise(target)
    }
  }, { rootMargin: '100%' })
  batches.forEach((batch, number) => (number === 0 ? localise(batch) : onScreen.observe(batch)))
}
`
