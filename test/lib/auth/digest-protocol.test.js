import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { parseDigestHeader } from '../../../dist/lib/auth/digest-header.js'
import { entry, loggedIn, nonceOf, signature } from '../../support/logins.js'
import { holds, madeOf } from '../../support/property.js'
import { serve } from '../../support/servers.js'

const ADA = { user: 'ada', password: 'pw' }
const guarded = (t, passwords, options) =>
  serve(t, { 'www/.htpasswd': passwords, 'www/a': 'a', 'www/b': 'b' }, options)
const send = (site, target, authorization, method) => site.ask(target, { method, headers: { authorization } })
const isStale = ({ status, headers }) => status === 401 && headers['www-authenticate'].includes('stale=true')

t.test('a header works once, for its own URI and method, in any order', async (t) => {
  const site = await guarded(t, entry('ada', 'pw'))
  const nonce = nonceOf(await site.ask('/a'))
  const signed = (count) => signature({ ...ADA, nonce, uri: '/a', count })
  for (const count of [7, 2, 300, 1]) t.has(await send(site, '/a', signed(count)), { text: 'a' })
  for (const count of [7, 1]) t.has(await send(site, '/a', signed(count)), { status: 401 })
  t.has(await send(site, '/b', signed(8)), { status: 400 })
  t.has(await send(site, '/a?x', signed(8)), { status: 400 })
  t.has(await send(site, '/a', signed(8), 'POST'), { status: 401 })
  const racing = await Promise.all([1, 2, 3, 4].map(() => send(site, '/a', signed(8))))
  t.same(racing.map(({ status }) => status).sort(), [200, 401, 401, 401])
  t.ok(isStale(await send(site, '/a', signed(8192))), 'a nonce wears out')
})

t.test('nonces are signed and expire', async (t) => {
  const site = await guarded(t, entry('ada', 'pw'))
  const nonce = nonceOf(await site.ask('/a'))
  const attempt = (changes) => send(site, '/a', signature({ ...ADA, nonce, uri: '/a', ...changes }))
  t.has(await attempt({ nonce: `z${nonce.slice(1)}` }), { status: 401 })
  const now = Date.now()
  t.capture(Date, 'now', () => now + 11 * 60_000)
  t.same([isStale(await attempt()), isStale(await attempt({ password: 'wrong' }))], [true, false])
})

t.test('the known answer of Mongoose passes the password check', async (t) => {
  const site = await guarded(t, 'ada:mydomain.com:D080384725260D76F61BE9FBBFF94AD9')
  const header = (response) =>
    `digest username=ada,nonce="1400000000",uri="/private/",qop="auth",nc=00000001,cnonce="c0ffee",response="${response}"`
  t.ok(isStale(await send(site, '/private/', header('1c98f3c0e5f8a7f17c6b83596e2f8b9e'))))
  t.notOk(isStale(await send(site, '/private/', header('1c98f3c0e5f8a7f17c6b83596e2f8b9f'))))
})

t.test('the algorithms on offer follow the file', async (t) => {
  const sha = { algorithm: 'SHA-256' }
  const offered = async (passwords) => {
    const { headersDistinct } = await (await guarded(t, passwords)).ask('/a')
    return headersDistinct['www-authenticate'].map((line) => /algorithm=([\w-]+)/.exec(line)[1])
  }
  t.same(await offered(entry('ada', 'pw')), ['MD5'])
  t.same(await offered(entry('ada', 'pw', sha)), ['SHA-256'])
  t.same(await offered(entry('ada', 'pw') + entry('ada', 'pw', sha)), ['SHA-256', 'MD5'])
  t.same(await offered(entry('ada', 'pw') + entry('bo', 'pw', sha)), ['MD5', 'SHA-256'])
})

t.test('UTF-8 names and realms', async (t) => {
  const realm = 'Büro "1"'
  const site = await guarded(t, entry('Zoë', 'пароль', { realm }), { auth_domain: realm })
  const challenge = await site.ask('/a')
  t.match(Buffer.from(challenge.headers['www-authenticate'], 'latin1').toString(), 'realm="Büro \\"1\\""')
  const header = (count) =>
    signature({
      user: 'Zoë',
      password: 'пароль',
      realm,
      nonce: nonceOf(challenge),
      uri: '/a',
      count,
    }).replace(/realm=.*?"", /, '')
  t.has(await send(site, '/a', header(1)), { text: 'a' })
  t.has(await send(site, '/a', header(2).replace(/username="[^"]*"/, "username*=UTF-8''Zoe%CC%88")), {
    text: 'a',
  })
  t.has(await loggedIn(site, 'nobody', 'x')('/a'), { status: 401 })
})

t.test('the header parser', async (t) => {
  const pieces = [
    'username',
    'nonce',
    '=',
    '"',
    '\\',
    ',',
    ' ',
    'a',
    '*',
    "utf-8''",
    '%',
    'qop=auth,nc=1,uri=a,cnonce=a,response=a,',
  ]
  await holds(
    t,
    'never throws',
    [madeOf(pieces, 16)],
    (text) => void parseDigestHeader(`Digest ${text}`),
    5000,
  )
  await holds(t, 'reads back any quoted value', [fc.string({ minLength: 1 })], (cnonce) => {
    const header = `Digest username=a, cnonce="${cnonce.replace(/["\\]/g, '\\$&')}" ,nonce=n,uri="/a,b",qop=auth,nc=1,response=r`
    assert.deepEqual([parseDigestHeader(header).cnonce, parseDigestHeader(header).uri], [cnonce, '/a,b'])
  })
})
