import t from 'tap'
import { build, createServer as createVite } from 'vite'
import { WebSocketServer } from 'ws'
import { backEnd } from '../support/back-end.js'
import { newPage, openBrowser } from '../support/browser.js'
import { SOURCE } from '../support/encodings.js'
import { needs } from '../support/programs.js'
import { freePort, startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

const word = (text) => `document.querySelector('#word').textContent = '${text}'; import.meta.hot?.accept()`
const APP = {
  'app/index.html': `<!doctype html><title>App</title>
    <p id="route"></p><p id="api"></p><p id="socket"></p><p id="word"></p>
    <script type="module" src="/main.js"></script>`,
  'app/word.js': word('one'),
  'app/data.js': SOURCE,
  'app/main.js': `import './word.js'
    const show = (id, text) => (document.getElementById(id).textContent = text)
    import('./data.js').then((data) => show('route', location.pathname + ' ' + Object.keys(data).length))
    fetch('/api/users', { method: 'POST', body: 'Ada' }).then((answer) => answer.json()).then(({ body }) => show('api', body))
    new WebSocket('/api/live').onmessage = ({ data }) => show('socket', data)`,
}
const ANY_PORT = ['--host', '127.0.0.1', '--port', '0']

t.test('an application that Vite builds and serves', needs('chromium'), async (t) => {
  const disk = tree(t, APP)
  const vite = { root: disk.at('app'), configFile: false, logLevel: 'error' }
  const api = await backEnd(t)
  new WebSocketServer({ server: api.server }).on('connection', (socket) => socket.send('live'))
  const page = await newPage(await openBrowser(t))
  const shows = async (...texts) => {
    for (const text of texts) await t.resolves(page.getByText(text, { exact: true }).waitFor(), text)
  }

  await build(vite)
  const built = await startCommand(t, [
    disk.at('app/dist'),
    '--spa',
    '--reverse-proxy',
    `/api=${api.url}`,
    ...ANY_PORT,
  ])
  const chunk = page.waitForResponse(/assets\/data-/)
  await page.goto(`${built.url}/users/7`)
  await shows('/users/7 4000', 'Ada', 'live')
  t.equal((await chunk).headers()['content-encoding'], 'br')
  await page.reload()
  await shows('/users/7 4000', 'Ada', 'live')
  const missing = page.waitForResponse(/assets\/old/)
  await t.rejects(page.evaluate("import('/assets/old.js')"))
  t.equal((await missing).status(), 404)

  const dev = await createVite({ ...vite, server: { host: '127.0.0.1', port: await freePort() } })
  t.teardown(() => dev.close())
  const [devUrl] = (await dev.listen()).resolvedUrls.local
  const proxied = await startCommand(t, [
    disk.root,
    '--site',
    '--reverse-proxy',
    `/=${devUrl},/api=${api.url}`,
    ...ANY_PORT,
  ])
  const hotSocket = page
    .waitForEvent('websocket', (socket) => !socket.url().includes('/api/'))
    .then(async (socket) => {
      await socket.waitForEvent('framereceived')
      return socket.url()
    })
  await page.goto(proxied.url)
  await shows('one')
  t.match(await hotSocket, `:${proxied.port}/`)
  await page.evaluate('window.isSamePage = true')
  disk.write({ 'app/word.js': word('two') })
  await shows('two')
  t.same([await page.evaluate('window.isSamePage'), page.problems], [true, []])
})
