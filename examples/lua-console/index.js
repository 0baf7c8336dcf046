// node examples/lua-console/index.js [port] [script]
import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { fileURLToPath } from 'node:url'
import Fastify from 'fastify'
import debugConsole, { DebugCommands, table } from 'fastify-meerkat/debug-console'
import { LuaFactory } from 'wasmoon'

const beside = (name) => fileURLToPath(new URL(name, import.meta.url))
const [port = 8080, script = beside('script.lua')] = process.argv.slice(2)

const state = await new LuaFactory().createEngine()
const inspector = state.doStringSync(readFileSync(beside('inspector.lua'), 'utf8'))

function valueOf({ value, problem }) {
  if (problem !== undefined) throw Object.assign(new Error(problem), { statusCode: 422 })
  return value
}

let isPaused = false

function loadScript() {
  // TextDecoder drops a byte-order mark, which Lua would take for code.
  valueOf(inspector.load(new TextDecoder().decode(readFileSync(script)), basename(script)))
  isPaused = false
  return `Loaded ${basename(script)}.`
}

// Queued commands run between two updates, never in the middle of one.
const changing = { changesState: true, queued: true }
const commands = new DebugCommands()
commands.add('globals', {
  description: 'The globals of the script',
  queued: true,
  run: () => table(valueOf(inspector.globals()), { columns: ['name', 'type', 'value'] }),
})
commands.add('set', {
  ...changing,
  description: 'Give a global a new value',
  args: { name: { type: 'string' }, value: { type: 'string', description: 'A Lua expression' } },
  run: ({ name, value }) => `${name} = ${valueOf(inspector.set(name, value))}`,
})
commands.add('run', {
  ...changing,
  description: 'Run a Lua snippet',
  args: { code: { type: 'string', optional: true, description: 'Or post it as text/plain' } },
  run: ({ code }, request) => valueOf(inspector.run(code ?? String(request.body ?? ''))),
})
commands.add('reload', { ...changing, description: 'Load the script again', run: loadScript })

loadScript()
setInterval(() => {
  const problem = isPaused ? undefined : inspector.update().problem
  if (problem !== undefined) {
    console.error(`${problem}\nPaused until the next reload.`)
    isPaused = true
  }
  commands.runQueued()
}, 50)

const app = Fastify()
app.register(debugConsole, { commands, title: 'Lua state' })
console.log(`The console is at ${await app.listen({ host: '127.0.0.1', port: Number(port) })}/debug/`)
