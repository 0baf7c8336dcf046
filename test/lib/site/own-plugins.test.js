import t from 'tap'
import { addEngine, definePlugin, siteOf } from 'fastify-meerkat/site'
import ssi from 'fastify-meerkat/ssi'
import staticFiles from 'fastify-meerkat/static'
import webdav from 'fastify-meerkat/webdav'
import { permutations } from '../../support/property.js'
import { host, startFailure } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const shout = definePlugin('shout', ['root', 'mark'], (site, { mark = '!' }) =>
  addEngine(site, {
    name: 'shout',
    patterns: '**.loud$',
    run: (_visit, { file }) => ({
      status: 200,
      headers: [['x-by', 'shout']],
      body: `${site.files.read(file, 4)}${mark}`,
    }),
  }),
)

t.test('a script engine of your own meets the guards, includes and WebDAV', async (t) => {
  const { root } = tree(t, {
    'www/a.loud': 'hello',
    'www/.git/b.loud': '',
    'www/a.loud~': '',
    'www/a.shtml': '<!--#include virtual="a.loud" -->',
  })
  const { ask, text, status } = await host(t, (app) =>
    app
      .register(shout, { root, mark: '?' })
      .register(staticFiles)
      .register(ssi)
      .register(webdav, { allowAnonymousWrites: true }),
  )
  t.has(await ask('/a.loud'), { text: 'hell?', headers: { 'x-by': 'shout', 'content-length': '5' } })
  t.same(
    [await text('/a.shtml'), await status('/.git/b.loud'), await status('/a.loud~')],
    ['hell?', 404, 403],
  )
  t.equal(await status('/new.loud', { method: 'PUT' }), 403)
  t.match(
    await startFailure((app) => app.register(shout, { root, marks: '' })),
    'shout: there is no option "marks"; did you mean "mark"?',
  )
})

t.test('before and after place a step, in any order of registration', async (t) => {
  const { root } = tree(t, { 'www/index.html': '' })
  const steps = [
    ['plain'],
    ['early', { before: 'plain' }],
    ['late', { after: 'index-file' }],
    ['later', { after: 'late' }],
  ]
  for (const order of permutations(steps)) {
    const seen = []
    const { app } = await host(t, (app) => {
      app.register(staticFiles, { root })
      siteOf(app).add('map', 'first', () => void seen.push('first'), { before: 'virtual-host' })
      for (const [name, options] of order)
        siteOf(app).add('map', name, (_visit, { file }) => void seen.push(`${name} ${file.kind}`), options)
    })
    await app.inject('/')
    t.same(seen, ['first', 'early folder', 'plain folder', 'late file', 'later file'])
  }
})

t.test('a place that does not exist, or lies ahead of hiding, stops the start', async (t) => {
  const { root } = tree(t)
  const failure = (options) =>
    startFailure((app) => siteOf(app, { root }).add('respond', 'mine', () => {}, options))
  t.match(
    await failure({ after: 'statik' }),
    /mine: there is no step "statik" in respond; the steps are .*static/,
  )
  t.match(await failure({ before: 'conceal' }), /no step "conceal"/)
  t.match(await failure({ before: 'static', after: 'webdav' }), /not both/)
})
