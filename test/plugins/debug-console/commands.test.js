import fs from 'node:fs'
import debugConsole, { DebugCommands } from 'fastify-meerkat/debug-console'
import t from 'tap'
import { host, serve, startFailure } from '../../support/servers.js'
import { AS_BROWSER, commandsOf, consoleWith, POST } from './console.js'

t.test('the index lists what is not hidden, as it is now', async (t) => {
  const site = await consoleWith(t, {
    Stats: { description: '<b>Frame</b> times', run: () => 'fast' },
    reload: { changesState: true, run() {} },
    Cheat: { hidden: true, run: () => 'granted' },
  })
  const page = await site.text('/debug/', AS_BROWSER)
  t.match(page, '&#60;b&#62;Frame')
  t.notMatch(page, 'Cheat')
  t.equal(await site.text('/debug/'), 'GET  Stats: <b>Frame</b> times\nPOST reload: About reload\n')
  t.equal(await site.text('/debug/Cheat'), 'granted\n')
  t.same([site.commands.remove('Stats'), site.commands.remove('Stats')], [true, false])
  site.commands.add('Late', { description: 'New', run: () => 1 })
  t.same(await site.json('/debug/'), [
    { name: 'reload', description: 'About reload', method: 'POST' },
    { name: 'Late', description: 'New', method: 'GET' },
  ])
  t.match(await site.ask('/debug?a=1'), { status: 307, headers: { location: './debug/?a=1' } })
})

t.test('an unknown command gets a 404 with the nearest name', async (t) => {
  const site = await consoleWith(t, {
    ExamineEntity: () => 1,
    Stats: () => 1,
    Cheat: { hidden: true, run() {} },
  })
  t.match(await site.ask('/debug/examine'), { status: 404, text: 'Did you mean "ExamineEntity"?' })
  t.notMatch(await site.text('/debug/Cheats'), '"Cheat"')
  t.equal(await site.status('/debug/constructor'), 404)
  const page = await site.text('/debug/a/%3Cimg%3E', AS_BROWSER)
  t.notMatch(page, '<img>')
  t.match(page, 'href="../Stats"')
})

t.test('a command that changes state takes POST only', async (t) => {
  let runs = 0
  const site = await consoleWith(t, { reset: { changesState: true, run: () => void runs++ }, Stats: () => 1 })
  for (const method of ['GET', 'HEAD', 'PUT', 'OPTIONS'])
    t.match(await site.ask('/debug/reset', { method }), { status: 405, headers: { allow: 'POST' } }, method)
  t.equal(await site.status('/debug/reset?_format=xml', POST), 400)
  t.equal(runs, 0)
  t.same([await site.text('/debug/reset', POST), runs], ['Done.\n', 1])
  t.match(await site.ask('/debug/Stats', POST), { status: 405, headers: { allow: 'GET, HEAD' } })
})

t.test('a failure shows its message, and logs its stack', async (t) => {
  const commands = commandsOf({
    Broken: async () => Promise.reject(new Error('no <world>')),
    Disk: () => fs.readFileSync('/no/such/level'),
    Odd: () => Promise.reject(null),
  })
  const site = await serve(t, {}, {}, ({ fastify }) => fastify.register(debugConsole, { commands }))
  t.match(await site.ask('/debug/Broken'), { status: 500, text: /^The command failed: no <world>\n$/ })
  t.match(await site.text('/debug/Broken', AS_BROWSER), 'no &#60;world&#62;')
  t.ok(await site.logged(/debug command Broken: Error: no <world>.*commands\.test\.js/))
  t.equal(await site.text('/debug/Disk'), 'The command failed: no such file or directory\n')
  t.equal(await site.status('/debug/Odd'), 500)
})

t.test('it keeps to its own URI', async (t) => {
  const commands = commandsOf({ Where: (_args, request) => request.url })
  const site = await host(t, (app) => {
    app.post('/echo', async (request) => request.body)
    app.setNotFoundHandler((_request, reply) => reply.code(404).send('the host'))
    app.register(debugConsole, { commands, prefix: '/game', uri: '/inspect/' })
    app.register(debugConsole, { commands, prefix: '/top', uri: '/' })
    app.register(debugConsole, { commands })
  })
  for (const path of ['/game/inspect/Where', '/top/Where', '/debug/Where'])
    t.equal(await site.text(path), `${path}\n`)
  t.equal((await site.ask('/top')).headers.location, './top/')
  for (const path of ['/debugger', '/game/inspector', '/game/debug/'])
    t.equal(await site.text(path), 'the host')
  const json = { ...POST, body: '{"a":1}', headers: { 'content-type': 'application/json' } }
  t.same(await site.json('/echo', json), { a: 1 })
})

t.test('mistakes are refused when they are made', async (t) => {
  const commands = commandsOf({ Taken: () => 1 })
  const adding = (name, command) => () => commands.add(name, { description: '', run() {}, ...command })
  t.throws(adding('Taken'), /"Taken": there is one by this name/)
  t.throws(adding('a/b'), /a name is a letter/)
  t.throws(adding('A', { changeState: true }), /did you mean "changesState"/)
  t.throws(adding('A', { changesState: 'yes' }), /true or false/)
  t.throws(adding('A', { run: undefined }), /run must be a function/)
  t.throws(adding('A', { refreshMs: 1 }), /from 100/)
  t.throws(adding('A', { refreshMs: 500, changesState: true }), /cannot have refreshMs/)
  t.throws(adding('A', { args: { id: 'number' } }), /id needs a type/)
  t.throws(adding('A', { args: { _id: { type: 'number' } } }), /start with a letter/)
  t.throws(adding('A', { args: { id: { type: 'integer', default: 1.5 } } }), /whole number/)
  t.throws(adding('A', { args: { id: { type: 'integer', default: 1, choices: [2] } } }), /one of its choices/)
  t.throws(() => new DebugCommands({ maxCalls: 0 }), /maxCalls must be/)
  for (let n = 1; n < 1000; n++) adding(`C${n}`)()
  t.throws(adding('A'), /may be 1000 commands/)

  const failure = (options) => startFailure((app) => app.register(debugConsole, { commands, ...options }))
  t.match(await failure({ commands: {} }), 'must be a DebugCommands')
  for (const uri of ['debug', '', '/a/../b', '/a*']) t.match(await failure({ uri }), 'plain path', uri)
  t.match(await failure({ allowClients: ['everyone'] }), 'not an IP address')
  t.match(await failure({ allowHosts: ['http://devkit'] }), 'without a scheme')
  t.match(await failure({ allowHosts: 'devkit' }), 'must be a list')
})
