// A connection behaves the same whichever way its requests take.
import { once } from 'node:events'
import t from 'tap'
import { clientFor, readToEnd, sleep, until } from '../../../support/client.js'
import { HEAD, sh } from '../../../support/scripts.js'
import { serve, startCommand } from '../../../support/servers.js'
import { watchedClient } from '../../../support/shortcut.js'
import { tree } from '../../../support/tree.js'

const FILES = {
  'www/a': '[a]',
  'www/large': Buffer.alloc(200_000),
  'www/slow.cgi': sh(`sleep .1; ${HEAD}; printf '[slow]'`),
}
const get = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: a\r\n${more}\r\n`
const CLOSE = 'Connection: close\r\n'

async function start(t, options) {
  const site = await serve(t, FILES, { file_cache_ms: 60_000, ...options })
  const client = await watchedClient(t, site.url)
  for (const path of ['/a', '/large']) t.ok((await client.third(path)).isShortcut)
  return { ...site, ...client }
}

t.test('answers keep the order of their requests', async (t) => {
  const { raw, connect } = await start(t)
  const text = await raw(get('/a') + get('/slow.cgi') + get('/a') + get('/a', CLOSE))
  t.same(text.match(/\[\w+\]/g), ['[a]', '[slow]', '[a]', '[a]'])
  t.match(await raw(`${get('/a')}NONSENSE\r\n\r\n`), /^HTTP\/1.1 200[^]*\[a\]HTTP\/1.1 400/)
  t.match(await readToEnd((await connect()).end(get('/a'))), /\[a\]$/, 'a client may end its side')
})

t.test('the date goes on', async (t) => {
  const { ask } = await start(t)
  t.capture(Date, 'now', () => 2e12)
  t.match(await ask('/a'), { isShortcut: true, headers: { date: 'Wed, 18 May 2033 03:33:20 GMT' } })
})

t.test('a client that never reads is not read from either', async (t) => {
  const site = await start(t)
  const [[served], socket] = await Promise.all([
    once(site.server.fastify.server, 'connection'),
    site.connect(),
  ])
  socket.pause()
  for (let n = 0; n < 2000 && !served.isPaused(); n++) await sleep(1, socket.write(get('/large')))
  t.ok(served.isPaused() && served.writableLength < 1e6, `${served.writableLength} bytes wait`)
  socket.destroy()
})

t.test('a busy client stays, and an idle one is cut off', async (t) => {
  const socket = await (await start(t, { request_timeout_ms: 200 })).connect()
  const text = readToEnd(socket)
  for (let n = 0; n < 15; n++) await sleep(100, socket.write(get('/a')))
  t.equal((await text).match(/\[a\]/g).length, 15)
})

t.test('a stop closes the connection, and a write shows at once', async (t) => {
  const site = await start(t, { upload: true })
  await site.ask('/a', { method: 'PUT', body: 'new' })
  t.equal((await site.ask('/a')).text, 'new')
  const socket = await site.connect()
  socket.write(get('/large'))
  await once(socket, 'readable')
  const [text] = await Promise.all([readToEnd(socket), site.server.stop()])
  t.ok(text.length > 200_000)
})

t.test('a reload clears it, also for a connection that is open', async (t) => {
  const conf = 'r www\np 127.0.0.1:0\nfile_cache_ms 60000\n'
  const disk = tree(t, { ...FILES, 'site.conf': conf })
  const { url, child, output } = await startCommand(t, [disk.at('site.conf')])
  const { third, ask } = await watchedClient(t, url)
  await third('/a')
  disk.write({ 'site.conf': `${conf}x a$` })
  child.kill('SIGHUP')
  await until(() => output.stdout.includes('reloaded'))
  t.same([(await ask('/a')).status, await clientFor(url).status('/a')], [404, 404])
})
