import https from 'node:https'
import t from 'tap'
import { htdigest, listen, origin, serveProxy } from '../plugins/proxy/mocks.js'
import { certify } from '../support/certificates.js'
import { until } from '../support/client.js'
import { needs, run } from '../support/programs.js'
import { tree } from '../support/tree.js'

/** An empty `--noproxy` keeps the environment from sending loopback past the proxy. */
async function curl(proxy, ...args) {
  return (await run('curl', ['-q', '-sS', '--noproxy', '', '-x', proxy.url, ...args])).stdout
}

t.test('plain, tunnelled, IPv6 and with an upload', needs('curl'), async (t) => {
  const proxy = await serveProxy(t, {}, {}, { 'upload.txt': 'x'.repeat(500_000) })
  for (const { url } of [await origin(t), await origin(t, undefined, '::1')]) {
    t.match(JSON.parse(await curl(proxy, `${url}/a?b=1`)), { url: '/a?b=1', headers: { via: /meerkat/ } })
    const tunnelled = JSON.parse(await curl(proxy, '--proxytunnel', `${url}/c`))
    t.same([tunnelled.url, tunnelled.headers.via], ['/c', undefined])
    const uploaded = await curl(proxy, '-H', 'Expect: 100-continue', '-T', proxy.at('upload.txt'), `${url}/`)
    t.equal(JSON.parse(uploaded).body.length, 500_000)
  }
})

t.test('a digest login', needs('curl'), async (t) => {
  const config = (disk) => ({ access_log_file: disk.at('access.log') })
  const proxy = await serveProxy(t, (disk) => ({ authFile: disk.at('users') }), config, {
    users: htdigest('ann', 'right'),
  })
  const { url } = await origin(t)
  const login = (password) => ['--fail', '--proxy-digest', '-U', `ann:${password}`, `${url}/a?b`]
  for (const mode of [[], ['--proxytunnel']]) {
    const seen = JSON.parse(await curl(proxy, ...mode, ...login('right')))
    t.same([seen.url, seen.headers['proxy-authorization']], ['/a?b', undefined])
    const refused = await curl(proxy, ...mode, '-D', '-', ...login('wrong')).catch((failure) => failure)
    t.match(refused.stdout, /^HTTP\/1.1 407 /)
  }
  t.ok(await until(() => / ann .*"CONNECT .*" 200 /.test(proxy.read('access.log'))))
})

t.test('HTTPS through a proxy port that has TLS itself', needs('curl', 'openssl'), async (t) => {
  const keys = tree(t)
  const identity = await certify(keys, 'mock')
  const secure = await listen(
    t,
    https.createServer(identity, (_request, response) => response.end('secure')),
  )
  const config = { listening_ports: '127.0.0.1:0s', ssl_certificate: keys.at('mock.pem') }
  const proxy = await serveProxy(t, (disk) => ({ authFile: disk.at('users') }), config, {
    users: htdigest('ann', 'right'),
  })
  const trust = ['--cacert', keys.at('mock.crt'), '--proxy-cacert', keys.at('mock.crt'), '-U', 'ann:right']
  t.equal(await curl(proxy, ...trust, `https://${secure.authority}/`), 'secure')
  t.equal(JSON.parse(await curl(proxy, ...trust, `${(await origin(t)).url}/plain`)).url, '/plain')
})
