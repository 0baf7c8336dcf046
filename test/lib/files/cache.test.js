import fs from 'node:fs'
import t from 'tap'
import { Secrets } from '../../../dist/lib/files/secrets.js'
import { FileStore } from '../../../dist/lib/files/store.js'
import { sleep } from '../../support/client.js'
import { serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const storeWith = (settings) =>
  new FileStore({ followSymlinks: 'inside', cacheMs: 60_000, cacheSize: 1 << 20, ...settings }, new Secrets())

t.test('facts are kept until they expire or we write', async (t) => {
  const disk = tree(t, { 'www/a': 'one' })
  const [store, other] = [storeWith(), storeWith()]
  const read = () => store.content(store.lookup(disk.root, '/a')).body.toString()
  t.equal(read(), 'one')
  disk.write({ 'www/a': 'two' })
  t.equal(read(), 'one')
  other.invalidate()
  t.equal(read(), 'two')
})

t.test('bodies stay within the size of the cache', async (t) => {
  const disk = tree(t, { 'www/a': Buffer.alloc(6000), 'www/b': Buffer.alloc(6000) })
  const store = storeWith({ cacheSize: 10_000 })
  const body = (name) => store.content(store.lookup(disk.root, name)).body
  const first = body('/a')
  t.equal(body('/a'), first)
  body('/b')
  t.not(body('/a'), first)
})

t.test('a file that changed since its look-up is described as it is now', async (t) => {
  const disk = tree(t, { 'www/a': 'one' })
  const store = storeWith()
  const stale = store.lookup(disk.root, '/a')
  disk.write({ 'www/a': 'longer' })
  const { file, body } = store.content(stale)
  t.same([file.size, body.toString()], [6, 'longer'])
})

t.test('with the cache off, each change shows at once', async (t) => {
  const site = await serve(t, {}, { file_cache_ms: 0 })
  for (const content of ['one', 'two', 'six']) {
    site.write({ 'www/a.txt': content })
    t.equal(await site.text('/a.txt'), content)
  }
})

t.test('an edit that keeps size and date changes body and tag', async (t) => {
  const site = await serve(t)
  const publish = async (content) => {
    site.write({ 'www/a.txt': content })
    fs.utimesSync(site.at('www/a.txt'), 1000, 1000)
    await sleep(120)
    return site.ask('/a.txt')
  }
  const [before, after] = [await publish('one'), await publish('two')]
  t.equal(after.text, 'two')
  t.not(after.headers.etag, before.headers.etag)
})

t.test('a root that is a link follows a deployment, vanishes and returns', async (t) => {
  const files = { 'v1/a': '1', 'v2/a': '2', current: link('v1') }
  const site = await serve(t, files, (disk) => ({ document_root: disk.at('current') }))
  t.equal(await site.text('/a'), '1')
  fs.unlinkSync(site.at('current'))
  await sleep(120)
  t.equal(await site.status('/a'), 404)
  site.write({ current: link('v2') })
  await sleep(120)
  t.equal(await site.text('/a'), '2')
})
