import { EventEmitter } from 'node:events'
import t from 'tap'
import { openChannel } from '../../../dist/lib/server/workers/channel.js'
import { MemoryStore } from '../../../dist/lib/state/memory-store.js'
import { RedisStore } from '../../../dist/lib/state/redis-store.js'
import { needs } from '../../support/programs.js'
import { startRedis } from '../../support/redis.js'

function throughChannel() {
  const [a, b] = [new EventEmitter(), new EventEmitter()]
  a.send = (message) => setImmediate(() => b.emit('message', structuredClone(message)))
  b.send = (message) => setImmediate(() => a.emit('message', structuredClone(message)))
  openChannel(a, new MemoryStore(), [])
  return openChannel(b, {}, ['read', 'replace', 'markOnce'])
}

async function inRedis(t) {
  const store = new RedisStore((await startRedis(t)).url, () => {})
  t.teardown(() => store.close())
  await store.connect()
  return store
}

const STORES = [
  ['memory', {}, () => new MemoryStore()],
  ["the workers' channel", {}, throughChannel],
  ['Redis', needs('redis-server'), inRedis],
]

for (const [name, options, create] of STORES) {
  t.test(`the contract holds for ${name}`, options, async (t) => {
    const store = await create(t)
    t.strictSame(
      [await store.read('k'), await store.replace('k', '', 'x'), await store.replace('k', undefined, '')],
      [undefined, false, true],
    )
    t.strictSame(
      [await store.replace('k', undefined, 'x'), await store.replace('k', '', '-é'), await store.read('k')],
      [false, true, '-é'],
    )
    t.strictSame([await store.replace('k', '-é', undefined), await store.read('k')], [true, undefined])

    const winners = async (attempt) =>
      (await Promise.all([...'abcdefgh'].map(attempt))).filter(Boolean).length
    t.equal(await winners((value) => store.replace('race', undefined, value)), 1)
    const later = Date.now() + 60_000
    for (const index of [8191, 0, 64]) t.equal(await winners(() => store.markOnce('set', index, later)), 1)
    t.strictSame(
      [await store.markOnce('other', 0, later), await store.markOnce('late', 0, Date.now() - 1)],
      [true, false],
    )
  })
}

t.test('the memory store is bounded, and what it forgot cannot be replayed', async (t) => {
  const store = new MemoryStore()
  const later = Date.now() + 600_000
  for (let n = 0; n <= 50_000; n++) await store.markOnce(`set ${n}`, 1, later + n)
  t.same([await store.markOnce('set 0', 1, later), await store.markOnce('set 0', 2, later)], [false, false])
  t.same(
    [
      await store.markOnce('set 49999', 1, later + 49_999),
      await store.markOnce('set 49999', 2, later + 49_999),
    ],
    [false, true],
  )
})
