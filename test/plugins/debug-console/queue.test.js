import debugConsole from 'fastify-meerkat/debug-console'
import t from 'tap'
import { until } from '../../support/client.js'
import { serve } from '../../support/servers.js'
import { commandsOf, POST } from './console.js'

/** `post` resolves once the call is in the queue, which an observer after the body's end can tell. */
async function program(t, run, limits) {
  const commands = commandsOf({ send: { changesState: true, queued: true, run } }, limits)
  const arrived = []
  const site = await serve(t, {}, {}, ({ fastify }) => {
    fastify.addHook('onRequest', async (request) => void arrived.push(request))
    fastify.register(debugConsole, { commands })
  })
  async function post(query = '', options) {
    const index = arrived.length
    const answer = site.ask(`/debug/send${query}`, { ...POST, ...options }).catch((error) => error)
    await until(() => arrived[index]?.body)
    return { answer, request: arrived[index] }
  }
  return { ...site, commands, post }
}

t.test('calls wait for the main loop and run in order', async (t) => {
  const state = { taken: [] }
  const { commands, post } = await program(t, ({ n }) => (state.taken.push(n), state))
  const calls = [await post('?n=1'), await post('?n=2'), await post('?n=3')]
  t.same(state.taken, [])
  t.same([commands.runQueued(2), [...state.taken]], [2, ['1', '2']])
  t.same([commands.runQueued(), commands.runQueued()], [1, 0])
  state.taken.push('the rest of the frame')
  const answers = await Promise.all(calls.map(async ({ answer }) => JSON.parse((await answer).text).taken))
  t.same(answers, [['1'], ['1', '2'], ['1', '2', '3']], 'each shows the state at its own moment')
})

t.test('a command may fail, or answer frames later', async (t) => {
  let finish
  const { commands, post } = await program(t, ({ fail }) => {
    if (fail) throw new Error('bad level')
    return new Promise((resolve) => (finish = resolve))
  })
  const [failing, late] = [await post('?fail=1'), await post()]
  t.equal(commands.runQueued(), 2)
  t.match(await failing.answer, { status: 500, text: 'bad level' })
  finish('loaded')
  t.match(await late.answer, { status: 200, text: 'loaded' })
})

t.test('a full queue refuses, and a client that leaves gives up its place', async (t) => {
  const taken = []
  const site = await program(t, ({ n }) => void taken.push(n), { maxCalls: 2 })
  const leaving = new AbortController()
  const first = await site.post('?n=1', { signal: leaving.signal })
  await site.post('?n=2')
  t.match(await site.ask('/debug/send?n=3', POST), { status: 503, headers: { 'retry-after': '1' } })
  leaving.abort()
  await until(() => first.request.socket.closed)
  const last = await site.post('?n=4')
  site.commands.runQueued()
  t.same([(await last.answer).status, taken], [200, ['2', '4']])
})

t.test('a call that times out says whether it ran', async (t) => {
  const site = await program(t, () => t.fail('ran'), { timeoutMs: 30, maxCalls: 1 })
  t.match(await site.ask('/debug/send', POST), { status: 503, text: /did not run.*runQueued/ })
  t.equal(site.commands.runQueued(), 0)
  site.commands.add('Stuck', { description: '', run: () => new Promise(() => {}) })
  t.match(await site.ask('/debug/Stuck'), { status: 504, text: 'may still be running' })
})

t.test('stopping the server answers the calls that wait', async (t) => {
  const site = await program(t, () => t.fail('ran'), { timeoutMs: 600_000 })
  const { answer } = await site.post()
  await site.server.stop()
  t.match(await answer, { status: 503, text: 'cancelled' })
  t.equal(site.commands.runQueued(), 0)
})
