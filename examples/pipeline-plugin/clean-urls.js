import fastifyPlugin from 'fastify-plugin'
import { siteOf } from 'fastify-meerkat/site'

/** Serves `/about` from `about.html`. Hiding and passwords apply to the file that it finds. */
export default fastifyPlugin(async function cleanUrls(app, { prefix }) {
  const site = siteOf(app, { prefix })
  site.add('map', 'clean-urls', (visit, target) => {
    const name = `${target.name}.html`
    if (target.file.kind !== 'missing' || site.files.lookup(target.root, name).kind !== 'file') return
    visit.note?.(`clean URL: ${name}`)
    target.moveTo(target.root, name)
  })
})
