import debugConsole from 'fastify-meerkat/debug-console'
import t from 'tap'
import { host } from '../../support/servers.js'
import { AS_BROWSER, commandsOf, consoleWith, POST } from './console.js'

const args = {
  id: { type: 'integer' },
  verbose: { type: 'boolean' },
  scale: { type: 'number', default: 1 },
  note: { type: 'string', optional: true },
  team: { type: 'string', choices: ['red', 'blue'], default: 'red' },
}
const run = (values) => values
const posted = (type, body) => ({ ...POST, body, headers: { 'content-type': type } })

const site = await consoleWith(t, {
  Examine: { args, run },
  Loose: run,
  set: { args, run, changesState: true },
  upload: { changesState: true, run: (_values, { body }) => body.length },
})

t.test('declared arguments are converted', async (t) => {
  const usual = { id: 7, verbose: false, scale: 1, team: 'red' }
  t.strictSame(await site.json('/debug/Examine?id=7'), usual)
  t.strictSame(await site.json('/debug/Examine?id=7&scale=&note=&_sort=x'), usual, 'an empty field is absent')
  t.strictSame(await site.json('/debug/Examine?id=1&id=7&verbose&scale=-2.5e1&note=caf%C3%A9+1&team=blue'), {
    id: 7,
    verbose: true,
    scale: -25,
    note: 'café 1',
    team: 'blue',
  })
})

t.test('bad arguments are named', async (t) => {
  const refusals = {
    '': 'Give a value for "id"',
    'id=1.5': '"id" must be a whole number',
    'id=0x10': '"id" must be a whole number',
    'id=1&scale=1e999': '"scale" must be a number',
    'id=1&verbose=maybe': 'true or false',
    'id=1&team=green': 'one of red, blue',
    'id=1&verbos=1': 'Did you mean "verbose"',
    'id=1&_refresh=5': '_refresh must be',
    [`id=1&_filter=${'x'.repeat(201)}`]: '200 characters',
    [Array.from({ length: 101 }, (_, n) => `a${n}`).join('&')]: 'may be 100 arguments',
  }
  for (const [query, text] of Object.entries(refusals))
    t.match(await site.ask(`/debug/Examine?${query}`), { status: 400, text })
  t.notMatch(await site.text('/debug/Examine?id="><i>&<u>=1&_"><s>=1', AS_BROWSER), /<[ius]>/)
})

t.test('without declarations, a command gets text', async (t) => {
  t.equal(
    (await site.text('/debug/Loose?id=7&constructor=x&__proto__=y')).replace(/\s/g, ''),
    '{"id":"7","constructor":"x"}',
  )
})

t.test('a POST carries arguments in a form or in JSON, or a message of its own', async (t) => {
  const form = posted('application/x-www-form-urlencoded', 'id=3')
  t.match(await site.json('/debug/set?team=blue', form), { id: 3, team: 'blue' })
  const json = posted('application/json; charset=utf-8', '{"id":4,"verbose":true,"note":null}')
  t.strictSame(await site.json('/debug/set', json), { id: 4, verbose: true, scale: 1, team: 'red' })
  for (const body of ['{', '[1]', 'null'])
    t.equal(await site.status('/debug/set', posted('application/json', body)), 400, body)
  t.equal(await site.json('/debug/upload', posted('text/plain', Buffer.alloc(2 ** 20))), 2 ** 20)
  const tooLarge = { ...POST, headers: { 'content-length': 2 ** 20 + 1 } }
  t.equal(await site.status('/debug/upload', tooLarge), 413)
})

t.test('a command does not run without a body that something else has read', async (t) => {
  const commands = commandsOf({ set: { changesState: true, run: () => 'ran' } })
  const greedy = await host(t, (app) => {
    app.addHook('preHandler', async ({ raw }) => void (await raw.toArray()))
    app.register(debugConsole, { commands })
  })
  t.match(await greedy.ask('/debug/set', posted('application/json', '{"id":1}')), {
    status: 500,
    text: 'error log',
  })
  t.equal(await greedy.text('/debug/set', POST), 'ran\n')
})
