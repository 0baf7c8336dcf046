import fs from 'node:fs'
import t from 'tap'
import { createServer, loadConfig } from 'fastify-meerkat'
import { certify } from '../../support/certificates.js'
import { clientFor, until } from '../../support/client.js'
import { asRoot, needs, run } from '../../support/programs.js'
import { serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const FILES = { 'www/a.txt': 'a' }

t.test('several ports, IPv6 and port 0', async (t) => {
  const { server } = await serve(t, FILES, { listening_ports: '127.0.0.1:0, 127.0.0.2:0, [::1]:0' })
  t.same(
    server.addresses.map(({ host }) => host),
    ['127.0.0.1', '127.0.0.2', '::1'],
  )
  for (const { url } of server.addresses) t.equal(await clientFor(url).text('/a.txt'), 'a')
})

t.test('all ports open or none', async (t) => {
  const [taken, freed] = [await serve(t), await serve(t)]
  await freed.server.stop()
  const server = await createServer({
    listening_ports: [`127.0.0.1:${freed.port}`, `127.0.0.1:${taken.port}`],
  })
  await t.rejects(server.start(), /cannot listen on 127.0.0.1:\d+: the port is already in use/)
  await t.rejects(freed.ask('/'), { code: 'ECONNREFUSED' })
})

t.test('TLS', needs('openssl'), async (t) => {
  const disk = tree(t)
  const { cert: ca } = await certify(disk, 'root')
  await certify(disk, 'middle', 'root')
  await certify(disk, 'server', 'middle')
  const [known, stranger] = [await certify(disk, 'known', 'root'), await certify(disk, 'stranger')]
  const pem = disk.at('server.pem')

  await t.test('a chain in one file, TLS 1.2 or later, and a redirect port', async (t) => {
    const site = await serve(t, FILES, { listening_ports: '127.0.0.1:0r,127.0.0.1:0s', ssl_certificate: pem })
    const secure = clientFor(site.server.addresses[1].url, { ca })
    t.equal(await secure.text('/a.txt', { maxVersion: 'TLSv1.2' }), 'a')
    const old = { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' }
    await t.rejects(secure.ask('/a.txt', old), /alert protocol version/)
    const location = `https://a.test:${secure.port}/a%0d?b=1`
    t.has(await site.ask('/a%0d?b=1', { headers: { host: `a.test:${site.port}` } }), {
      status: 302,
      headers: { location },
    })
    t.equal(await site.status('/', { method: 'POST' }), 307)
    t.equal(await site.status('/', { headers: { host: 'a.test/@evil.test' } }), 400)
    t.match(await site.raw('GET /x HTTP/1.0\r\n\r\n'), `location: ${secure.url}/x`)
  })

  for (const [how, options] of Object.entries({
    option: {
      listening_ports: '127.0.0.1:0s',
      ssl_certificate: pem,
      ssl_ca_certificate: disk.at('root.crt'),
    },
    'ssl://': { listening_ports: `ssl://127.0.0.1:0:${pem}:${disk.at('root.crt')}` },
  })) {
    await t.test(`client certificates by ${how}`, async (t) => {
      const { ask } = await serve(t, FILES, options)
      t.has(await ask('/a.txt', { ca, ...known }), { text: 'a' })
      await t.rejects(ask('/a.txt', { ca, ...stranger }))
      await t.rejects(ask('/a.txt', { ca }))
    })
  }

  await t.test('a file in any order and encoding works, and is not served', async (t) => {
    const shuffled = ['middle.crt', 'server.key', 'server.crt']
      .map(disk.read)
      .join('')
      .replaceAll('\n', '\r\n')
    const files = { ...FILES, 'www/tls.pem': Buffer.from(`\ufeff${shuffled}`, 'utf16le') }
    const { status } = await serve(t, files, ({ at }) => ({
      listening_ports: `ssl://127.0.0.1:0:${at('www/tls.pem')}`,
    }))
    t.same([await status('/a.txt', { ca }), await status('/tls.pem', { ca })], [200, 404])
  })

  await t.test('in a Mongoose 5 config, a certificate alone means TLS', async (t) => {
    t.equal(
      (await loadConfig({ listening_port: 443, ssl_certificate: pem })).listening_ports[0].role,
      'https',
    )
  })

  await t.test('bad certificates name the cause', async (t) => {
    disk.write({ mixed: disk.read('known.key') + disk.read('server.crt') })
    const causes = {
      'server.crt': /no private key/,
      'server.key': /no certificate/,
      mixed: /does not belong/,
      none: /no such file/,
    }
    for (const [name, cause] of Object.entries(causes))
      await t.rejects(loadConfig({ p: '1s', s: disk.at(name) }), cause)
    await t.rejects(loadConfig({ ssl_ca_certificate: disk.at('root.crt') }), /need a TLS port/)
  })
})

t.test('run_as_user drops the user and all groups', asRoot, async (t) => {
  const disk = tree(t, { ...FILES, 'www/private.txt': 'p', 'www/closed/a.txt': 'a' })
  fs.chmodSync(disk.at('www/private.txt'), 0o640)
  fs.chmodSync(disk.at('www/closed'), 0o700)
  const { child, status, output } = await startCommand(t, [
    disk.root,
    '-p',
    '127.0.0.1:0',
    '-u',
    'nobody',
    '-a',
    disk.at('log'),
  ])
  const ids = async (flag) => (await run('id', [flag, 'nobody'])).stdout.trim()
  const state = fs.readFileSync(`/proc/${child.pid}/status`, 'utf8')
  t.match(state, new RegExp(`Uid:(\\t${await ids('-u')}){4}\nGid:(\\t${await ids('-g')}){4}\n`))
  t.match(state, new RegExp(`Groups:\\t${await ids('-G')} ?\n`))
  const targets = ['/a.txt', '/private.txt', '/closed/a.txt', '/closed/']
  t.same(await Promise.all(targets.map((target) => status(target))), [200, 403, 403, 403])
  await until(
    () => /private\.txt.*permission denied/.test(output.stderr) && disk.read('log').includes('/a.txt'),
  )
})
