import { X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import fs from 'node:fs'
import t from 'tap'
import { WebSocket, WebSocketServer } from 'ws'
import { backEnd } from '../../support/back-end.js'
import { certify, nameShownAt } from '../../support/certificates.js'
import { clientFor } from '../../support/client.js'
import { http2ClientFor } from '../../support/http2.js'
import { curl, needs } from '../../support/programs.js'
import { runCommand, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const KEPT = 'state/meerkat/self-signed.pem'
/** With no PATH, there is no openssl. */
const within = (disk) => ({ cwd: disk.dir, env: { XDG_STATE_HOME: disk.at('state') } })
const start = (t, disk, ...flags) =>
  startCommand(t, ['--https', '--host', '127.0.0.1', '--port', '0', ...flags], within(disk))

t.test('--https makes a certificate, keeps it private, and uses it again', needs('curl'), async (t) => {
  const disk = tree(t, { a: 'a' })
  const { url, port, output } = await start(t, disk, '--hide-sensitive-files', 'no')
  const pem = disk.read(KEPT)
  const certificate = new X509Certificate(pem)
  t.match(output.stdout, `SHA-256   ${certificate.fingerprint256}\n`)
  t.same(
    [KEPT, 'state/meerkat'].map((name) => fs.statSync(disk.at(name)).mode & 0o777),
    [0o600, 0o700],
  )
  t.same([certificate.ca, certificate.checkIP('::1')], [false, '::1'])
  t.equal(await http2ClientFor(t, url, { ca: pem, rejectUnauthorized: true }).text('/a'), 'a')
  t.equal((await curl('--cacert', disk.at(KEPT), '-4', `https://localhost:${port}/a`)).text, 'a')
  t.equal(await clientFor(url, { ca: pem }).status(`/${KEPT}`), 404)

  t.match((await start(t, disk)).output.stdout, certificate.fingerprint256)
  disk.write({ [KEPT]: pem.slice(0, 300) })
  t.notMatch((await start(t, disk)).output.stdout, certificate.fingerprint256, 'a damaged one is replaced')
})

t.test('it is replaced when it lacks a name, or will soon expire', needs('openssl'), async (t) => {
  const disk = tree(t, { 'later.mjs': 'const { now } = Date; Date.now = () => now() + 790 * 86_400_000' })
  await certify(disk, 'other')
  disk.write({ [KEPT]: disk.read('other.pem') })
  t.match(await nameShownAt((await start(t, disk)).port), /^Meerkat on /)
  const before = disk.read(KEPT)
  const { cwd, env } = within(disk)
  await runCommand(t, ['check', '--https'], { cwd, env: { ...env, NODE_OPTIONS: '--import ./later.mjs' } })
  t.not(disk.read(KEPT), before)
})

t.test('the flags for TLS, as check shows them', needs('openssl'), async (t) => {
  const disk = tree(t, {
    'two.conf': 'p 80,443s\ns site.pem\nenable_http2 no',
    'state/meerkat': 'a file in the way',
  })
  await certify(disk, 'site')
  const check = async (...flags) => {
    const { stdout, stderr } = await runCommand(t, ['check', ...flags], within(disk))
    return (
      stderr ||
      stdout
        .match(/^(listening_ports|enable_http2) .*/gm)
        .sort()
        .reverse()
        .map((line) => line.split(/  +/)[1])
    )
  }
  t.same(await check('--cert', 'site.crt', '--key', 'site.key'), ['0.0.0.0:8080s', 'no'])
  t.same(await check('--https', '--cert', 'site.pem', '--port', '8443'), ['0.0.0.0:8443s', 'yes'])
  t.same(await check('--cert', 'site.pem', '--ssl-ca-certificate', 'site.crt'), ['0.0.0.0:8080s', 'no'])
  t.same(await check('two.conf', '--https'), ['0.0.0.0:80, 0.0.0.0:443s', 'no'])
  t.match(await check('--key', 'site.key'), /ssl_key: it needs ssl_certificate/)
  t.match(await check('--https'), /cannot keep a certificate in .*; set XDG_STATE_HOME, or give --cert/)
  t.match(await check('--cert', 'site.pem', '-p', 'unix:a.sock'), /a Unix socket has no TLS/)
  t.match(
    await check('-S', '-C', 'cert.pem', '-K', 'key.pem'),
    /write --https.*\n.*write --cert FILE\n.*write --key FILE/,
  )
})

t.test('plain HTTP on the TLS port is told what to write, and a silent client is cut off', async (t) => {
  const site = await start(t, tree(t, { a: 'a' }), '-z', '300')
  const plain = clientFor(site.url.replace('https', 'http'))
  t.match(await plain.ask('/a'), { status: 400, text: /start the address with https:/ })
  t.equal(await plain.raw(''), '')
})

t.test('a WebSocket through the reverse proxy brings no warning', async (t) => {
  const back = await backEnd(t)
  new WebSocketServer({ server: back.server }).on('connection', (socket) => socket.send('hello'))
  const site = await start(t, tree(t, { 'index.html': '' }), '--spa', '--reverse-proxy', `/api=${back.url}`)
  const socket = new WebSocket(`${site.url}/api`, { rejectUnauthorized: false })
  t.equal(String((await once(socket, 'message'))[0]), 'hello')
  socket.terminate()
  site.child.kill()
  t.equal((await site.exited).stderr, '')
})
