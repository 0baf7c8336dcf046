import fs from 'node:fs'
import t from 'tap'
import { createServer, loadConfig } from 'fastify-meerkat'
import { clientFor, until } from '../../support/client.js'
import { PRINT_ENVIRONMENT, variablesIn } from '../../support/scripts.js'
import { launch, runCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const clientAt = (socketPath) => clientFor('http://localhost', { socketPath })

async function start(t, disk, options) {
  const server = await createServer({
    document_root: disk.root,
    listening_ports: `unix:${disk.at('web.sock')}`,
    ...options,
  })
  t.teardown(() => server.stop({ drainMs: 0 }))
  await server.start()
  return { server, ...clientAt(disk.at('web.sock')) }
}

t.test('a socket serves, is open to the proxy’s user, and is removed at the end', async (t) => {
  const disk = tree(t, { 'www/env.cgi': PRINT_ENVIRONMENT })
  const path = disk.at('web.sock')
  const { server, text } = await start(t, disk)
  t.same(server.addresses, [{ protocol: 'http', host: '', port: 0, url: `unix:${path}`, path }])
  t.equal(fs.statSync(path).mode & 0o666, 0o666)
  const variables = variablesIn(
    await text('/env.cgi', { headers: { host: 'a.example', 'x-forwarded-for': '10.0.0.1' } }),
  )
  t.has(variables, { REMOTE_ADDR: 'unix', SERVER_NAME: 'a.example', SERVER_PORT: '80' })
  await server.stop()
  t.notOk(disk.has('web.sock'))
})

t.test('its clients have no address, until trust_proxy says to believe them', async (t) => {
  const from = (client, address) => client.status('/', { headers: address && { 'x-forwarded-for': address } })
  const acl = { access_control_list: '+127.0.0.1,+10.0.0.0/8' }
  const untrusted = await start(t, tree(t), { ...acl, trust_proxy: '127.0.0.1' })
  t.same([await from(untrusted), await from(untrusted, '10.0.0.1')], [403, 403])
  const trusted = await start(t, tree(t), { ...acl, trust_proxy: 'unix' })
  const claims = ['10.0.0.1', '10.0.0.1, 192.0.2.1', '10.0.0.1, unix', undefined]
  t.same(await Promise.all(claims.map((claim) => from(trusted, claim))), [200, 403, 403, 403])
  const { stdout } = await runCommand(t, ['check', '-p', 'unix:a.sock'], { cwd: tree(t).dir })
  t.match(stdout, /a client on a Unix socket has no address.*trust_proxy unix/)
})

for (const workers of [1, 2]) {
  t.test(`a stale socket is cleared and a live one is not, with ${workers} process(es)`, async (t) => {
    const disk = tree(t, { 'www/a': 'a', 'site.conf': `r www\np unix:web.sock\nworkers ${workers}` })
    const run = async () => {
      const running = launch(t, [disk.at('site.conf')])
      await until(
        () =>
          running.output.stdout.includes(`Socket    unix:${disk.at('web.sock')}`) || running.output.stderr,
      )
      return running
    }
    const first = await run()
    t.match((await (await run()).exited).stderr, /cannot listen on unix:.*another program listens there/)
    t.equal(await clientAt(disk.at('web.sock')).text('/a'), 'a')
    process.kill(-first.child.pid, 'SIGKILL')
    await first.exited
    t.ok(disk.has('web.sock'))
    const second = await run()
    t.equal(fs.statSync(disk.at('web.sock')).mode & 0o666, 0o666)
    second.child.kill('SIGHUP')
    await until(() => second.output.stdout.includes('reloaded'))
    t.equal(await clientAt(disk.at('web.sock')).text('/a'), 'a')
  })
}

t.test('what cannot be a socket', async (t) => {
  const disk = tree(t, { 'web.sock': 'data' })
  await t.rejects(start(t, disk), /a file that is no socket has that name/)
  t.equal(disk.read('web.sock'), 'data')
  await t.rejects(start(t, disk, { listening_ports: `unix:${disk.at('gone/a')}` }), /its folder is missing/)
  await t.rejects(loadConfig({ p: `unix:/${'x'.repeat(110)}` }), /may have 10\d bytes/)
  await t.rejects(loadConfig({ p: 'unix:/a,unix:/a' }), /given twice/)
  t.has(
    (await loadConfig({ p: 'unix:80' })).listening_ports,
    [{ host: 'unix', port: 80 }],
    'a host may be named unix',
  )
})
