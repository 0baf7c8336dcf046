import t from 'tap'
import { until } from '../../support/client.js'
import { onLinux } from '../../support/programs.js'
import { childrenOf } from '../../support/scripts.js'
import { startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const CONFIG = 'p 127.0.0.1:0\nworkers 2\nhandlers /h=h.mjs\n'

async function start(t, module) {
  const disk = tree(t, { 'a.conf': `${CONFIG}r one`, 'h.mjs': module, 'one/a': 'one', 'two/a': 'two' })
  return { ...disk, ...(await startCommand(t, [disk.at('a.conf')])) }
}

t.test("a module's own messages are ignored", async (t) => {
  const site = await start(
    t,
    `for (const message of ['ready', null, 7, { id: 1, call: 'stop' }]) process.send(message)
    export default () => 'hi'`,
  )
  t.same([await site.text('/h'), site.output.stderr], ['hi', ''])
})

t.test('a stuck worker does not hold up a reload, and is replaced', onLinux, async (t) => {
  const site = await start(t, 'export default () => {}')
  const [stuck] = childrenOf(site.child.pid)
  process.kill(Number(stuck), 'SIGSTOP')
  site.write({ 'a.conf': `${CONFIG}r two` })
  site.child.kill('SIGHUP')
  await until(
    () => site.output.stdout.includes('reloaded') && site.output.stderr.includes(`worker ${stuck} was stuck`),
  )
  await until(() => childrenOf(site.child.pid).length === 2 && !childrenOf(site.child.pid).includes(stuck))
  t.equal(await site.text('/a'), 'two')
})

for (const [name, module] of [
  ['does not load', 'throw new Error("broken")'],
  ['crashes soon after', 'setTimeout(() => { throw new Error("broken") }, 700); export default () => {}'],
]) {
  t.test(`the command fails when no worker is left, because a module ${name}`, onLinux, async (t) => {
    const site = await start(t, 'export default () => {}')
    site.write({ 'h.mjs': module })
    for (const pid of childrenOf(site.child.pid)) process.kill(Number(pid), 'SIGKILL')
    t.match(await site.exited, { code: 1, stderr: /broken.*no worker is left/s })
  })
}
