// The limits of docs/limits.md that no test of a single feature goes past.
import { hashSync } from 'bcryptjs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { FileStore, Secrets } from '../dist/lib/files/index.js'
import { processStore } from '../dist/lib/state/index.js'
import { sleep, until } from './support/client.js'
import { lockInfo, setting, share } from './support/dav.js'
import { HEAD, sh } from './support/scripts.js'
import { serve } from './support/servers.js'
import { tree } from './support/tree.js'

t.test('paths', async (t) => {
  const { ask } = await serve(t)
  t.match(await ask(`/${'a'.repeat(4096)}`), { status: 414, text: /4096 characters/ })
  t.match(await ask('/a'.repeat(129)), { status: 414, text: /128 names/ })
})

t.test('files that configure the server', async (t) => {
  const disk = tree(t, { pw: Buffer.alloc((8 << 20) + 1, '#'), pem: Buffer.alloc((4 << 20) + 1, '#') })
  await t.rejects(loadConfig({ g: disk.at('pw') }), /larger than 8 MiB/)
  await t.rejects(loadConfig({ s: disk.at('pem') }), /larger than 4 MiB/)
  const site = await serve(t, { 'e/error.html': Buffer.alloc((1 << 20) + 1) }, ({ at }) => ({
    error_pages: at('e'),
  }))
  t.match(await site.ask('/none', { headers: { accept: 'text/html' } }), { status: 404, text: /<h1>/ })
  await site.logged(/an error page may have 1048576 bytes/)
})

/** Every folder seems to hold so many files, which would take minutes to create. */
function pretendEntries(t, site, count) {
  const file = new FileStore({ followSymlinks: 'inside', cacheMs: 0, cacheSize: 0 }, new Secrets()).lookup(
    site.root,
    '/d/a',
  )
  t.capture(FileStore.prototype, 'scan', async (_folder, onEntry) => {
    for (let n = 0; n < count; n++) onEntry(file)
  })
}

t.test('a folder with too many entries', async (t) => {
  const site = await share(t, { 'www/d/a': '' })
  pretendEntries(t, site, 500_001)
  for (const method of ['GET', 'PROPFIND'])
    t.match(await site.dav(method, '/d/'), { status: 403, text: /500000 entries/ })
  for (const method of ['DELETE', 'COPY'])
    t.match(await site.dav(method, '/d/', { destination: '/e' }), { status: 403, text: /200000 files/ })
})

t.test('too many large listings at once', async (t) => {
  const site = await serve(t, { 'www/d/a': '' })
  pretendEntries(t, site, 400_000)
  const unread = [
    await site.open('/d/', { method: 'PROPFIND' }),
    await site.open('/d/', { method: 'PROPFIND' }),
  ]
  t.equal(await site.status('/d/'), 503)
  for (const response of unread) response.destroy()
  await until(async () => (await site.open('/d/', { method: 'PROPFIND' })).destroy().statusCode === 207)
})

t.test('WebDAV locks and properties', async (t) => {
  const site = await share(t, { 'www/a': '' })
  t.match(await site.dav('LOCK', '/a', {}, lockInfo().replace('R&amp;D', 'x'.repeat(1025))), {
    status: 400,
    text: /owner may have 1024/,
  })
  t.match(await site.dav('PROPPATCH', '/a', {}, setting('<z:p/>'.repeat(257))), {
    status: 400,
    text: /256 properties/,
  })
  t.match(await site.dav('PROPPATCH', '/a', {}, setting(`<z:${'p'.repeat(1025)}/>`)), {
    status: 400,
    text: /1024 characters/,
  })
  t.match(await site.dav('LOCK', '/a', { timeout: 'Second-99999' }, lockInfo('shared')), {
    text: /Second-3600/,
  })
  const held = await processStore.read('dav:locks')
  await processStore.replace('dav:locks', held, JSON.stringify(Array(2000).fill(JSON.parse(held)[0])))
  t.match(await site.dav('LOCK', '/b', {}, lockInfo()), { status: 507, text: /2000 locks/ })
  t.notOk(site.has('www/b'))
})

t.test('scripts', async (t) => {
  const files = {
    'www/a.cgi': sh(`${HEAD}; printf x`),
    'www/a.shtml': '<!--#include virtual="/a.cgi" -->'.repeat(51),
  }
  const site = await serve(
    t,
    { ...files, 'www/long.cgi': sh(`${HEAD}; while sleep .1; do echo; done`) },
    { num_threads: 1, cgi_timeout_ms: 1500 },
  )
  t.equal(await site.text('/a.shtml'), 'x'.repeat(50))
  await site.logged(/may run 50 scripts/)
  const running = await site.open('/long.cgi')
  t.match(await site.ask('/a.cgi'), { status: 503, text: /waited too long/ })
  running.destroy()

  const unfinished = []
  for (let n = 0; n < 256; n++) {
    unfinished.push(await site.connect())
    unfinished[n].write('POST /a.cgi HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n')
  }
  await sleep(200)
  t.match(await site.ask('/a.cgi', { method: 'POST', headers: { 'transfer-encoding': 'chunked' } }), {
    status: 503,
    text: /Too many uploads/,
  })
  for (const socket of unfinished) socket.destroy()
})

t.test('a password longer than htpasswd allows', async (t) => {
  // bcrypt reads only 72 bytes, so both of these would match.
  const site = await serve(t, { pw: `ada:${hashSync('x'.repeat(72), 4)}` }, ({ at }) => ({
    basic_auth_file: at('pw'),
  }))
  const statuses = [255, 256].map((length) => site.status('/', { auth: `ada:${'x'.repeat(length)}` }))
  t.same(await Promise.all(statuses), [200, 401])
})
