import https from 'node:https'
import t from 'tap'
import { WebSocketServer } from 'ws'
import { htdigest, listen, lookup, origin, serveProxy } from '../plugins/proxy/mocks.js'
import { newPage, openBrowser } from '../support/browser.js'
import { certify } from '../support/certificates.js'
import { needs } from '../support/programs.js'
import { tree } from '../support/tree.js'

/** Only loopback names go to the proxy. Chromium's own requests go direct, and there no name resolves. */
const BYPASS = '*,<-loopback>'
const flagsFor = (proxy) => [
  `--proxy-server=${proxy.url}`,
  `--proxy-bypass-list=${BYPASS}`,
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-first-run',
]

const titled = (title) => (_request, response) =>
  response.setHeader('content-type', 'text/html').end(`<title>${title}</title>`)

function echoOverWebSocket(url) {
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url)
    socket.onopen = () => socket.send('ping')
    socket.onmessage = ({ data }) => resolve(data)
    socket.onerror = () => reject(new Error(`cannot open ${url}`))
  })
}

for (const user of [undefined, 'ann']) {
  t.test(
    `HTTP, HTTPS and WebSockets ${user ? 'with' : 'without'} a login`,
    needs('chromium', 'openssl'),
    async (t) => {
      const plain = await origin(t, titled('plain'))
      const secure = await listen(t, https.createServer(await certify(tree(t), 'mock'), titled('secure')))
      for (const { server } of [plain, secure]) {
        new WebSocketServer({ server }).on('connection', (socket) =>
          socket.on('message', (data) => socket.send(`echo ${data}`)),
        )
      }
      const names = new Set()
      const options = (disk) => ({
        lookup: (name) => (names.add(name), lookup(name)),
        authFile: user && disk.at('users'),
      })
      const config = (disk) => ({ access_log_file: disk.at('access.log') })
      const proxy = await serveProxy(t, options, config, { users: htdigest('ann', 'right') })
      const browser = await openBrowser(t, flagsFor(proxy))
      const login = user && { server: proxy.url, bypass: BYPASS, username: user, password: 'right' }
      const page = await newPage(browser, { ignoreHTTPSErrors: true, proxy: login })

      for (const [tls, { port }, title] of [
        ['', plain, 'plain'],
        ['s', secure, 'secure'],
      ]) {
        await page.goto(`http${tls}://origin.localhost:${port}/`)
        t.equal(await page.title(), title)
        t.equal(await page.evaluate(echoOverWebSocket, `ws${tls}://origin.localhost:${port}/`), 'echo ping')
      }

      await proxy.server.stop()
      const log = proxy.read('access.log')
      for (const request of [
        `GET http://origin.localhost:${plain.port}/`,
        `CONNECT origin.localhost:${plain.port}`,
        `CONNECT origin.localhost:${secure.port}`,
      ])
        t.match(log, new RegExp(` - ${user ?? '-'} .*"${request} HTTP/1.1" 200 [1-9]`))
      t.same([...names], ['origin.localhost'])
    },
  )
}
