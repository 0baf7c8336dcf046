import { createHook } from 'node:async_hooks'
import t from 'tap'
import { siteOf } from 'fastify-meerkat/site'
import hideFiles from 'fastify-meerkat/hide-files'
import staticFiles from 'fastify-meerkat/static'
import { sleep } from '../../support/client.js'
import { host, startFailure } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const refusal = (statusCode) => Object.assign(new Error('refused'), { statusCode })

t.test('phases run in their order, whatever the order of registration and scope', async (t) => {
  const { root } = tree(t)
  const seen = []
  const record = (site, phase) => site.add(phase, 'record', () => void seen.push(phase))
  const { status } = await host(t, async (app) => {
    await app.register(async (inner) => {
      for (const phase of ['finish', 'respond', 'conceal', 'handle', 'map', 'admit'])
        record(siteOf(inner, { root }), phase)
      inner.get('/route', async () => 'route')
    })
    for (const phase of ['authorize', 'observe']) record(siteOf(app), phase)
  })
  t.equal(await status('/none'), 404)
  t.same(seen.splice(0), ['observe', 'admit', 'map', 'authorize', 'handle', 'conceal', 'respond', 'finish'])
  t.equal(await status('/route'), 200)
  t.same(seen, ['observe', 'admit', 'authorize'])
})

t.test('what a step may return', async (t) => {
  const { root } = tree(t, { 'www/a.txt': 'file' })
  const steps = {
    nothing: () => {},
    later: () => sleep(5),
    reply: ({ reply }) => reply.send('step'),
    laterReply: async ({ reply }) => reply.send('step'),
    refusal: () => refusal(403),
    false: () => false,
    throws: () => {
      throw new Error(`cannot open ${root}`)
    },
    rejects: () => Promise.reject(undefined),
  }
  const reports = []
  const { ask } = await host(t, (app) => {
    app.register(staticFiles, { root })
    siteOf(app).add('authorize', 'test', (visit) => steps[visit.search.slice(1)](visit))
    siteOf(app).add('report', 'test', (_visit, message) => reports.push(message))
  })
  for (const name of ['nothing', 'later']) t.has(await ask(`/a.txt?${name}`), { text: 'file' })
  for (const name of ['reply', 'laterReply']) t.has(await ask(`/a.txt?${name}`), { text: 'step' })
  t.has(await ask('/a.txt?refusal'), { status: 403 })
  for (const name of ['false', 'throws', 'rejects']) {
    const { status, text } = await ask(`/a.txt?${name}`)
    t.equal(status, 500, name)
    t.notMatch(text, root, 'the client sees no disk path')
  }
  t.match(reports, [/a step returned false/, `cannot open ${root}`, /a step threw undefined/])
})

t.test('a map step moves the target, and hiding follows it', async (t) => {
  const disk = tree(t, { 'other/a.txt': 'other', 'other/b.txt': 'hidden', 'c.txt': 'outside' })
  const { text, status } = await host(t, (app) => {
    app.register(staticFiles, { root: disk.root })
    app.register(hideFiles, { patterns: 'b.txt' })
    siteOf(app).add('map', 'test', (visit, target) => target.moveTo(disk.at('other'), visit.search.slice(1)))
  })
  t.equal(await text('/x?/a.txt'), 'other')
  t.same([await status('/x?/b.txt'), await status('/x?/../c.txt')], [404, 404])
})

t.test('a guard sees a host route as the router did', async (t) => {
  const { status } = await host(t, (app) => {
    siteOf(app).add('authorize', 'test', (_visit, { path }) =>
      path.startsWith('/admin/') ? refusal(401) : undefined,
    )
    app.get('/admin/*', async () => 'admin')
    app.get('/open/*', async () => 'open')
  })
  for (const target of [
    '/admin/a',
    '/%61dmin/a',
    '/admin/../open/a',
    '/admin/%2e%2e/a',
    '/open/../admin/a',
  ]) {
    t.equal(await status(target), 401, target)
  }
  t.equal(await status('/open/a'), 200)
})

t.test('a plugin that logs or looks at files early does not shut out later guards', async (t) => {
  const { root } = tree(t, { 'www/a': '', 'www/b': '', 'www/link': link('b') })
  const { status } = await host(t, async (app) => {
    await app.register(staticFiles, { root })
    siteOf(app).report(`starting with a ${siteOf(app).files.lookup(root, '').kind}`)
    await app.register(hideFiles, { patterns: 'a$' })
    siteOf(app, { followSymlinks: 'none' })
  })
  t.same([await status('/a'), await status('/link'), await status('/b')], [404, 404, 200])
})

t.test('a step says why, when asked', async (t) => {
  const { root } = tree(t, { 'www/index.html': '' })
  const notes = []
  const { ask } = await host(t, (app) => {
    app.register(staticFiles, { root })
    siteOf(app).add('observe', 'test', (visit) => (visit.note = (text) => notes.push(text)))
  })
  await ask('/')
  t.same(notes, [
    'index file: index.html',
    `file: ${root}/index.html (file)`,
    `static file: ${root}/index.html`,
  ])
})

t.test('a cached GET makes no promise', async (t) => {
  const { root } = tree(t, { 'www/a.txt': 'a' })
  let promises = 0
  const counter = createHook({ init: (_id, type) => (promises += type === 'PROMISE') })
  const { text } = await host(t, (app) => {
    app.addHook('onRequest', (_request, _reply, done) => {
      counter.enable()
      done()
      counter.disable()
    })
    app.addHook('onSend', (_request, _reply, _payload, done) => done())
    app.register(staticFiles, { root })
    app.register(hideFiles, { patterns: 'x' })
  })
  t.same([await text('/a.txt'), await text('/a.txt'), promises], ['a', 'a', 0])
})

t.test('mistakes stop the start and say what to change', async (t) => {
  const { root, dir } = tree(t)
  const failure = (...registrations) =>
    startFailure((app) => registrations.forEach((args) => app.register(...args)))
  t.match(await failure([staticFiles]), /static has no folder.*give a root/)
  t.match(
    await failure([staticFiles, { root }], [staticFiles, { root: dir }]),
    /its own prefix or its own scope/,
  )
  t.match(await failure([staticFiles, { root: `${root}/absent` }]), /absent": no such file/)
  t.match(await failure([staticFiles, { root, followSymlinks: true }]), /followSymlinks must be "inside"/)
  t.match(await failure([hideFiles, { pattern: 'x' }]), /no option "pattern"; did you mean "patterns"/)
  t.match(await failure([hideFiles, {}]), /patterns must be/)
  t.match(await startFailure((app) => siteOf(app).add('auth', 'x', () => {})), /no phase "auth"/)
})
