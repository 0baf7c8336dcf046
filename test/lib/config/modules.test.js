import { once } from 'node:events'
import t from 'tap'
import { WebSocket } from 'ws'
import { runCommand, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const MODULES = {
  'www/hello.mjs':
    "export default () => 'hello'; export const websocket = (socket) => socket.send('welcome')",
  'www/tag.cjs': "module.exports = (req, res, next) => { res.setHeader('x-tag', 'yes'); next() }",
  'www/errors.mjs': 'export default (error) => `own ${error.statusCode}`',
}
const CONFIGS = {
  'www/a.yaml':
    'handlers: [{ uri: /hello, module: ./hello.mjs }]\nmiddleware:\n  - { path: /hello, module: tag.cjs }\nerror_handler: errors.mjs',
  'www/a.conf': 'handlers /hello=hello.mjs\nmiddleware /hello=tag.cjs\nerror_handler errors.mjs',
}

for (const [name, text] of Object.entries(CONFIGS)) {
  t.test(`${name} mounts modules, and they are not served`, async (t) => {
    const disk = tree(t, { ...MODULES, [name]: text })
    const site = await startCommand(t, [disk.at(name), '-p', '127.0.0.1:0'])
    t.has(await site.ask('/hello'), { text: 'hello', headers: { 'x-tag': 'yes' } })
    for (const module of Object.keys(MODULES))
      t.hasStrict(await site.ask(module.slice(3)), { text: 'own 404', headers: { 'x-tag': undefined } })
    t.equal(
      String(
        (
          await once(
            new WebSocket(`ws://127.0.0.1:${site.port}/hello`).on('error', () => {}),
            'message',
          )
        )[0],
      ),
      'welcome',
    )

    const off = await startCommand(t, [disk.at(name), '-p', '127.0.0.1:0', '-enable_websocket', 'no'])
    await t.rejects(once(new WebSocket(`ws://127.0.0.1:${off.port}/hello`), 'open'), /200/)
  })
}

t.test('a bad module stops the start with its name and the cause', async (t) => {
  const disk = tree(t, {
    'syntax.mjs': 'export default (',
    'empty.mjs': 'export default 1',
    'needy.mjs': "import 'no-such-package'",
  })
  const failure = async (...args) =>
    (await runCommand(t, ['-p', '127.0.0.1:0', ...args], { cwd: disk.dir })).stderr.trim().split('\n')
  t.match(await failure('-handlers', '/a=syntax.mjs,/b=empty.mjs', '-middleware', 'needy.mjs'), [
    /handlers: cannot load ".*syntax.mjs": SyntaxError/,
    /handlers: ".*empty.mjs" must export a function/,
    /middleware: cannot load ".*needy.mjs": .*no-such-package/,
  ])
  t.match(await failure('-error_handler', 'absent.js'), [/there is no module ".*absent.js"/])
  disk.write({ 'a.yaml': 'handlers:\n  - url: /a\n    module: empty.mjs' })
  t.match(
    (await runCommand(t, [disk.at('a.yaml')])).stderr,
    /a\.yaml:1: handlers: .*"url" in an entry; the keys are uri/,
  )
})
