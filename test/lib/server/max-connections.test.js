import t from 'tap'
import { certify, nameShownAt } from '../../support/certificates.js'
import { until } from '../../support/client.js'
import { needs } from '../../support/programs.js'
import { serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('connections beyond the limit get 503, until one closes', async (t) => {
  const site = await serve(t, { 'www/a': 'a' }, { max_connections: 2 })
  const open = [await site.connect(), await site.connect()]
  for (let n = 0; n < 3; n++) t.match(await site.ask('/a'), { status: 503, headers: { 'retry-after': '1' } })
  open.pop().destroy()
  await until(async () => (await site.status('/a')) === 200)
  await site.logged(/max_connections/)
  t.equal(site.read('errors.log').match(/max_connections is reached/g).length, 1)
})

t.test('a TLS connection counts from before its handshake', needs('openssl'), async (t) => {
  const keys = tree(t)
  await certify(keys, 'site')
  const site = await serve(
    t,
    {},
    { max_connections: 1, listening_ports: '127.0.0.1:0s', ssl_certificate: keys.at('site.pem') },
  )
  const silent = await site.connect()
  await t.rejects(nameShownAt(site.port))
  silent.destroy()
  for (let n = 0; n < 3; n++) t.equal(await until(() => nameShownAt(site.port).catch(() => false)), 'site')
})

t.test('workers share the limit', async (t) => {
  const site = await startCommand(t, [
    tree(t).root,
    '-p',
    '127.0.0.1:0',
    '--workers',
    '2',
    '--max-connections',
    '4',
  ])
  const open = []
  for (let n = 0; n < 12; n++) open.push((await site.connect()).resume())
  await until(() => open.filter(({ readableEnded }) => readableEnded).length === 8)
  t.equal(await site.status('/'), 503)
  t.equal(open.filter(({ readableEnded }) => !readableEnded).length, 4)
})
