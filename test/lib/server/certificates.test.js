import fs from 'node:fs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { certify, nameShownAt } from '../../support/certificates.js'
import { clientFor, until } from '../../support/client.js'
import { http2ClientFor } from '../../support/http2.js'
import { needs } from '../../support/programs.js'
import { runCommand, serve, startCommand } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const TLS = needs('openssl')
const TRUSTING = { rejectUnauthorized: false }

async function certified(t, ...names) {
  const disk = tree(t, { 'www/a': 'a' })
  for (const name of names) await certify(disk, name)
  const pair = (name) => ({ ssl_certificate: disk.at(`${name}.crt`), ssl_key: disk.at(`${name}.key`) })
  return { ...disk, pair }
}

t.test('a key in its own file', TLS, async (t) => {
  const disk = await certified(t, 'one', 'two')
  const windows = (text) => `\ufeff${text.replaceAll('\n', ' \r\n')}`
  disk.write({
    'saved.crt': windows(disk.read('one.crt')),
    'saved.key': Buffer.from(windows(disk.read('one.key')), 'utf16le'),
  })
  const site = await serve(
    t,
    {},
    {
      listening_ports: '127.0.0.1:0s',
      document_root: disk.dir,
      hide_sensitive_files: false,
      ...disk.pair('saved'),
    },
  )
  t.equal(await nameShownAt(site.port), 'one')
  const client = clientFor(site.url, TRUSTING)
  t.same(
    [await client.status('/saved.key'), await client.status('/two.key')],
    [404, 200],
    'the key in use is a secret',
  )

  const faultOf = (certificate, key) =>
    loadConfig({ ssl_certificate: certificate && disk.at(certificate), ssl_key: key && disk.at(key) }).catch(
      ({ message }) => message,
    )
  t.match(await faultOf('one.crt', 'two.key'), /two.key" does not belong to any certificate in .*one.crt/)
  t.match(await faultOf('one.crt'), /holds no private key.*or set ssl_key/)
  t.match(await faultOf('one.key', 'one.crt'), /one.key" holds no certificate/)
  t.match(await faultOf('one.crt', 'gone.key'), /gone.key/)
  t.match(await faultOf(undefined, 'one.key'), /ssl_key: it needs ssl_certificate/)
})

t.test('SNI chooses among the certificates of sites', TLS, async (t) => {
  const { pair, at, read } = await certified(t, 'main', 'shop', 'wild', 'clients')
  const sites = [
    { hosts: '*.example', ...pair('wild') },
    { hosts: ['shop.example', 'bücher.test'], ...pair('shop') },
    { hosts: 'bare.test' },
  ]
  const tlsOnly = { listening_ports: '127.0.0.1:0s', sites }
  const { port } = await serve(t, {}, { ...tlsOnly, ...pair('main') })
  const names = ['SHOP.example', 'xn--bcher-kva.test', 'a.example', 'bare.test', 'other.test', undefined]
  t.same(await Promise.all(names.map((servername) => nameShownAt(port, { servername }))), [
    'shop',
    'shop',
    'wild',
    'main',
    'main',
    'main',
  ])

  const withoutUsual = await serve(t, {}, tlsOnly)
  t.equal(await nameShownAt(withoutUsual.port, { servername: 'shop.example' }), 'shop')
  await t.rejects(nameShownAt(withoutUsual.port, { servername: 'other.test' }))
  await t.rejects(
    nameShownAt(port, { servername: 'shop.example', maxVersion: 'TLSv1.1', minVersion: 'TLSv1' }),
  )

  const { url } = await serve(t, {}, { ...tlsOnly, ...pair('main'), ssl_ca_certificate: at('clients.crt') })
  const as = (name) =>
    clientFor(url, {
      ...TRUSTING,
      servername: 'shop.example',
      ...(name && { key: read(`${name}.key`), cert: read(`${name}.crt`) }),
    })
  t.equal(await as('clients').status('/'), 200)
  for (const stranger of [undefined, 'main'])
    await t.rejects(as(stranger).status('/'), undefined, 'the client CA covers every name')
})

t.test('renewals are taken up under load, by every worker, and no request fails', TLS, async (t) => {
  const disk = await certified(t, 'old', 'new', 'authority')
  // As Kubernetes does it: the files are links through one link that is swapped.
  for (const name of ['old', 'new'])
    disk.write({
      [`${name}/tls.crt`]: disk.read(`${name}.crt`),
      [`${name}/tls.key`]: disk.read(`${name}.key`),
    })
  disk.write({
    data: link('old'),
    'shop.crt': link('data/tls.crt'),
    'shop.key': link('data/tls.key'),
    'main.crt': disk.read('old.crt'),
    'main.key': disk.read('old.key'),
  })
  disk.write({
    'site.json': JSON.stringify({
      r: 'www',
      workers: 2,
      sites: [{ hosts: 'shop.test', r: 'www', ...disk.pair('shop') }],
    }),
  })
  const flags = ['site.json', '--https', '--cert', 'main.crt', '--key', 'main.key', '-p', '127.0.0.1:0']
  const { url, port, output } = await startCommand(t, flags, { cwd: disk.dir })
  const shown = async (servername) =>
    [...new Set(await Promise.all([1, 2, 3, 4].map(() => nameShownAt(port, { servername }))))].join()

  const answers = []
  let isOver = false
  const clients = [
    clientFor(url, TRUSTING),
    clientFor(url, { ...TRUSTING, servername: 'shop.test' }),
    http2ClientFor(t, url),
  ]
  const load = clients.map(async (client) => {
    while (!isOver) answers.push(await client.text('/a').catch(String))
  })
  t.teardown(() => (isOver = true))

  disk.write({ 'main.crt': disk.read('new.crt'), swap: link('new') })
  fs.renameSync(disk.at('swap'), disk.at('data'))
  await until(() => /old certificate stays in use: the key in .* does not belong/.test(output.stderr))
  await until(async () => (await shown('shop.test')) === 'new')
  t.equal(await shown(), 'old')
  disk.write({
    'main.key': disk.read('new.key'),
    'main.crt': disk.read('new.crt') + disk.read('authority.crt').slice(0, 200),
  })
  await until(() =>
    /old certificate stays in use: .* ends in the middle of a certificate/.test(output.stderr),
  )
  t.equal(await shown(), 'old')
  disk.write({ 'main.crt': disk.read('new.crt') })
  await until(async () => (await shown()) === 'new')
  isOver = true
  await Promise.all(load)
  t.same([new Set(answers), answers.length > 100], [new Set(['a']), true])
})

t.test('a certificate that soon expires gets a warning', TLS, async (t) => {
  const disk = await certified(t, 'good')
  await certify(disk, 'soon', undefined, 3)
  const check = async (name) =>
    (await runCommand(t, ['check', disk.root, '--cert', disk.at(`${name}.pem`)])).stdout
  t.match(await check('soon'), /warning: the certificate in .*soon.pem expires on 20\d\d-\d\d-\d\d/)
  t.notMatch(await check('good'), /expire/)

  const site = await serve(t, {}, { listening_ports: '127.0.0.1:0s', ssl_certificate: disk.at('good.pem') })
  disk.write({ 'good.pem': disk.read('soon.pem') })
  await site.logged(/good.pem expires on/)

  disk.write({ 'later.mjs': 'const { now } = Date; Date.now = () => now() + 5 * 86_400_000' })
  const env = { ...process.env, NODE_OPTIONS: '--import ./later.mjs' }
  const { output } = await startCommand(t, ['www', '-p', '127.0.0.1:0', '--cert', 'soon.pem'], {
    cwd: disk.dir,
    env,
  })
  await until(() => /warning: the certificate in .* expired on/.test(output.stderr))
})
