// The recipes of docs/guides/production.md, as far as they can run without a container or a running systemd.
import { once } from 'node:events'
import t from 'tap'
import { WebSocket } from 'ws'
import { clientFor, until } from '../support/client.js'
import { davAs, WRITERS } from '../support/dav.js'
import { blocksIn, read } from '../support/manual.js'
import { findProgram, needs, run } from '../support/programs.js'
import { PRINT_ENVIRONMENT, variablesIn } from '../support/scripts.js'
import { freePort, launch, startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

const sample = (wanted) =>
  blocksIn(read('docs/guides/production.md')).findLast(({ language }) => language === wanted).code

t.test('systemd finds no fault in the unit', needs('systemd-analyze'), async (t) => {
  // It wants the program to exist.
  const unit = read('examples/deployment/meerkat.service').replaceAll(
    '/usr/local/bin/meerkat',
    process.execPath,
  )
  const { at } = tree(t, { 'meerkat.service': unit, 'wrong.service': unit.replace('=mixed', '=mixd') })
  const faultsIn = async (name) =>
    (await run('systemd-analyze', ['verify', at(name)]).catch((failure) => failure)).stderr
  t.equal(await faultsIn('meerkat.service'), '')
  t.match(await faultsIn('wrong.service'), 'mixd')
})

t.test("the Dockerfile's command, variables and health check", async (t) => {
  const { root } = tree(t, { 'www/about.html': 'about' })
  const port = String(await freePort())
  const text = read('examples/deployment/Dockerfile').replaceAll('8080', port)
  const line = (name) => new RegExp(`^${name} (.*)`, 'm').exec(text)[1]
  const variables = Object.fromEntries(
    line('ENV')
      .split(' ')
      .map((pair) => pair.split('=')),
  )
  const checkHealth = () => run(process.execPath, JSON.parse(line('HEALTHCHECK CMD')).slice(1))
  await t.rejects(checkHealth())

  const args = JSON.parse(line('CMD')).map((word) => word.replace('/srv', root))
  const env = { ...process.env, ...variables, MEERKAT_LISTENING_PORTS: `127.0.0.1:${port}` }
  const server = await startCommand(t, args, { env })
  await t.resolves(checkHealth())
  t.equal(await server.text('/about'), 'about')
  await until(() => server.output.stdout.includes('"url":"/about"'))
})

t.test('behind nginx', needs('nginx'), async (t) => {
  const disk = tree(t, {
    'www/env.cgi': PRINT_ENVIRONMENT,
    writers: WRITERS,
    'ws.mjs': "export const websocket = (socket) => socket.send('hello')",
  })
  const [socket, port] = [disk.at('web.sock'), await freePort()]
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path tmp;`,
  )
  disk.write({
    'site.yaml': `${sample('yaml').replace('/run/meerkat/web.sock', socket)}
document_root: www
dav_auth_file: writers
handlers: [{ uri: /ws, module: ./ws.mjs }]`,
    'nginx.conf': `daemon off; pid nginx.pid; events {}
      http { ${temporary.join(' ')} access_log off; server { listen 127.0.0.1:${port};
        ${sample('nginx').replace(/(http:\S+);/, (_, url) => `"${url.replace('/run/meerkat/web.sock', socket)}";`)}
      } }`,
  })
  launch(t, [disk.at('site.yaml')])
  launch(t, ['-p', disk.dir, '-e', 'stderr', '-c', 'nginx.conf'], { program: [findProgram('nginx')] })
  const site = clientFor(`http://127.0.0.1:${port}`)
  await until(async () => (await site.status('/').catch(() => {})) === 200)

  const forged = { host: 'a.example', 'x-forwarded-for': '10.0.0.1', 'x-forwarded-proto': 'https' }
  t.has(variablesIn(await site.text('/env.cgi', { headers: forged })), {
    REMOTE_ADDR: '127.0.0.1',
    SERVER_NAME: 'a.example',
    REQUEST_SCHEME: 'http',
  })
  const dav = davAs(site, 'ada')
  t.equal((await dav('PUT', '/a', {}, Buffer.alloc(2 << 20))).status, 201)
  t.equal((await dav('MOVE', '/a', { destination: `${site.url}/b` })).status, 201)
  const webSocket = new WebSocket(`ws://127.0.0.1:${port}/ws`)
  t.equal(String((await once(webSocket, 'message'))[0]), 'hello')
  webSocket.terminate()
})
