import { fileURLToPath } from 'node:url'
import t from 'tap'
import { startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

const program = [
  process.execPath,
  fileURLToPath(new URL('../../examples/lua-chat/index.js', import.meta.url)),
]
const chat = await startCommand(t, ['0', tree(t).at('data')], { program })

const call = (method, path, body, cookie = '') =>
  chat.ask(`/api/${path}`, {
    method,
    headers: { 'content-type': 'application/json', cookie },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  })
const join = async (name) =>
  (await call('POST', 'session.lp', { name })).headers['set-cookie'][0].split(';')[0]
const answer = async (...args) => JSON.parse((await call(...args)).text)

t.test('sessions', async (t) => {
  const { status, headers } = await call('POST', 'session.lp', { name: '<Zoë>' })
  t.equal(status, 201)
  t.match(headers['set-cookie'][0], /^session=[\dA-F]{48}; .*HttpOnly; SameSite=Strict$/)
  const cookie = headers['set-cookie'][0].split(';')[0]
  t.same(await answer('GET', 'session.lp', undefined, cookie), { name: '<Zoë>' })
  t.match(await chat.text('/', { headers: { cookie } }), '&lt;Zoë&gt;')
  t.equal((await call('POST', 'session.lp', { name: '<Zoë>' })).status, 409)
  t.equal((await call('DELETE', 'session.lp', undefined, cookie)).status, 204)
  t.equal((await call('GET', 'messages.lp', undefined, cookie)).status, 403)
})

t.test('messages', async (t) => {
  const [ada, bob] = [await join('Ada'), await join('Bob')]
  const text = `'); drop table messages; -- "🦊" \\`
  const first = await answer('POST', 'messages.lp', { text }, ada)
  t.has(first, { author: 'Ada', text })
  const second = await answer('POST', 'messages.lp', { text: '2' }, bob)
  t.strictSame(await answer('GET', 'messages.lp', undefined, bob), [first, second])
  t.strictSame(await answer('GET', `messages.lp?after=${first.id}`, undefined, bob), [second])
  t.equal((await call('DELETE', `messages.lp?id=${first.id}`, undefined, bob)).status, 404)
  t.equal((await call('DELETE', `messages.lp?id=${first.id}`, undefined, ada)).status, 204)
  t.strictSame(await answer('GET', 'messages.lp', undefined, ada), [second])
})

t.test('refusals', async (t) => {
  const cookie = await join('Eve')
  for (const body of ['{', '', {}, { text: ' ' }, { text: 5 }, { text: 'x'.repeat(1001) }])
    t.equal((await call('POST', 'messages.lp', body, cookie)).status, 400)
  t.equal(await chat.status('/api/messages.lp', { method: 'POST', headers: { cookie }, body: 'text=x' }), 415)
  t.has(await call('PUT', 'messages.lp', {}, cookie), {
    status: 405,
    headers: { allow: 'DELETE, GET, POST' },
  })
  t.equal(await chat.status('/parts/chat.lp'), 404)
})
