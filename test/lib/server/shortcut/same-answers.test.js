// Two servers on one folder, one with the shortcut and one without, must say and log the same.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import t from 'tap'
import { createServer } from 'fastify-meerkat'
import { entry } from '../../../support/logins.js'
import { holds } from '../../../support/property.js'
import { linesOf, watchedClient } from '../../../support/shortcut.js'
import { link, tree } from '../../../support/tree.js'

const CACHE_MS = 1000
const LONG = 'word '.repeat(1000)
const FILES = {
  'www/index.html': 'home',
  'www/a.txt': LONG,
  'www/d/a.js': 'script',
  'www/d/about.html': 'about',
  'www/link': link('d'),
  'shop/a.txt': 'shop',
  users: entry('ada', 'pw'),
}
const PATHS = [
  '/',
  '/a.txt',
  '/a.txt?q',
  '/d/',
  '/d/a.js',
  '/d/about',
  '/link/a.js',
  '/x/a.js',
  '/%61.txt',
  '/old',
]

const optionsIn = ({ at }) => [
  { preset: 'spa' },
  { preset: 'site' },
  { preset: 'share' },
  { enable_compression: true },
  { access_control_list: '+127.0.0.1' },
  { hide_files_patterns: '**.js$' },
  { url_rewrites: { '/x/': `${at('www/d')}/`, '@b.test': at('shop') } },
  { sites: [{ hosts: 'shop.test', r: at('shop'), static_file_max_age: 5 }] },
  { redirects: '/old=/a.txt 200' },
  { access_control_allow_origin: 'http://a.test' },
  { path_headers: { '/d/': { 'X-A': '1' } }, static_file_max_age: 9 },
  { protect_uri: { '/d/': at('users') } },
  { throttle: '127.0.0.2=100m' },
  { trust_proxy: '127.0.0.1' },
  { portable_etags: true },
]

/** Each makes its file, or removes it if it is there. */
const CHANGES = {
  'www/a.txt': `${LONG}!`,
  'www/d/a.js': 'other!',
  'www/d/a.js.gz': gzipSync('twin'),
  'www/d/index.html': 'index',
  'www/d/about': 'bare',
  'www/d/.htpasswd': entry('ada', 'pw'),
  'www/.htaccess': 'Require ip 127.0.0.2',
  'www/link': link('.'),
}

const anyRequest = fc.record({
  path: fc.constantFrom(...PATHS),
  method: fc.constantFrom('GET', 'GET', 'GET', 'HEAD'),
  localAddress: fc.constantFrom('127.0.0.1', '127.0.0.1', '127.0.0.2'),
  headers: fc.record(
    {
      host: fc.constantFrom('a.test', 'b.test', 'shop.test'),
      'accept-encoding': fc.constantFrom('gzip', 'br, gzip', 'identity'),
      accept: fc.constantFrom('text/html', 'application/json'),
      origin: fc.constantFrom('http://a.test', 'http://b.test'),
      'if-modified-since': fc.constantFrom('Fri, 01 Jan 2100 00:00:00 GMT', 'Sat, 01 Jan 2000 00:00:00 GMT'),
    },
    { requiredKeys: ['host'], noNullPrototype: true },
  ),
  rare: fc.constantFrom(
    {},
    {},
    {},
    {},
    { range: 'bytes=1-2' },
    { 'x-forwarded-for': '127.0.0.2' },
    { 'if-none-match': '*' },
  ),
})

// The test owns both clocks, so that files settle and facts expire exactly when it says.
let aheadMs = 0
const [startedAt, { now }] = [performance.now(), Date]
performance.now = () => startedAt + aheadMs
Date.now = () => now() + 10_000

const comparable = ({ status, headers, bytes }) => {
  const lasting = Object.entries(headers).filter(([name]) => name !== 'date' && name !== 'www-authenticate')
  return { status, headers: lasting, bytes }
}
const counts = { shortcut: 0, ordinary: 0 }

async function play(scope, choices, requests, changes) {
  const disk = tree(scope, FILES)
  const options = Object.assign({}, ...optionsIn(disk).filter((_, at) => choices.includes(at)))
  const [on, off] = await Promise.all(
    ['on', 'off'].map(async (name) => {
      const fixed = { r: disk.root, p: '127.0.0.1:0', file_cache_ms: CACHE_MS, e: disk.at(`${name}.errors`) }
      const server = await createServer({ ...options, ...fixed, a: disk.at(name), access_log_format: 'json' })
      if (name === 'off') server.fastify.server.on('request', () => {})
      scope.teardown(() => server.stop({ drainMs: 0 }))
      await server.start()
      return { server, ...(await watchedClient(scope, server.addresses[0].url)) }
    }),
  )
  for (const name of [undefined, undefined, ...changes]) {
    if (name && fs.lstatSync(disk.at(name), { throwIfNoEntry: false })) fs.rmSync(disk.at(name))
    else if (name) disk.write({ [name]: CHANGES[name] })
    aheadMs += CACHE_MS
    for (const { path, rare, headers, ...rest } of requests) {
      const request = [path, { ...rest, headers: { ...headers, ...rare } }]
      const [quick, usual] = [await on.ask(...request), await off.ask(...request)]
      assert.deepEqual(comparable(quick), comparable(usual))
      assert.ok(!usual.isShortcut)
      counts[quick.isShortcut ? 'shortcut' : 'ordinary']++
    }
  }
  await Promise.all([on, off].map(({ server }) => server.stop()))
  await new Promise(setImmediate)
  const logOf = (name) =>
    linesOf(disk.at(name))
      .map((line) => JSON.stringify({ ...JSON.parse(line), time: 0, ms: 0 }))
      .sort()
  assert.deepEqual(logOf('on'), logOf('off'))
  assert.equal(logOf('on').length, requests.length * (changes.length + 2))
}

t.test('with random configs, requests and changes on disk', async (t) => {
  const choices = fc.subarray(
    optionsIn({ at: String }).map((_, at) => at),
    { maxLength: 6 },
  )
  const requests = fc.array(anyRequest, { minLength: 30, maxLength: 30 })
  const changes = fc.array(fc.constantFrom(...Object.keys(CHANGES)), { minLength: 4, maxLength: 4 })
  const same = async (...values) => {
    const cleanUps = []
    try {
      await play({ teardown: (cleanUp) => cleanUps.unshift(cleanUp) }, ...values)
    } finally {
      for (const cleanUp of cleanUps) await cleanUp()
    }
  }
  await holds(
    t,
    'the answers and the log are the same',
    [fc.noShrink(choices), fc.noShrink(requests), fc.noShrink(changes)],
    same,
    30,
  )
  t.ok(counts.shortcut > counts.ordinary / 20, `the shortcut was taken: ${JSON.stringify(counts)}`)
})
