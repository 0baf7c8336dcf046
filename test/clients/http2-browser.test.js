import t from 'tap'
import { newPage, openBrowser } from '../support/browser.js'
import { until } from '../support/client.js'
import { needs } from '../support/programs.js'
import { startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

const image = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="9"/>`
const widths = Array.from({ length: 50 }, (_, n) => n + 1)

for (const [scheme, flags] of Object.entries({
  digest: [],
  basic: ['--auth-schemes', 'basic'],
  'digest with workers': ['--workers', '2'],
})) {
  t.test(`Chromium loads 50 images over HTTP/2 behind a login: ${scheme}`, needs('chromium'), async (t) => {
    const disk = tree(t, {
      ...Object.fromEntries(widths.map((width) => [`www/${width}.svg`, image(width)])),
      'www/index.html': widths.map((width) => `<img src="${width}.svg">`).join(''),
      'socket.mjs': `export const websocket = (socket) => socket.send('hello')`,
    })
    const args = [
      'www',
      '--https',
      '-p',
      '127.0.0.1:0',
      '--auth',
      'ada:pw',
      '-a',
      'log',
      '--handlers',
      '/ws=socket.mjs',
      ...flags,
    ]
    const { url } = await startCommand(t, args, {
      cwd: disk.dir,
      env: { ...process.env, XDG_STATE_HOME: disk.at('state') },
    })
    const page = await newPage(await openBrowser(t), {
      ignoreHTTPSErrors: true,
      httpCredentials: { username: 'ada', password: 'pw' },
    })
    await page.goto(url)
    t.same(await page.evaluate('[...document.images].map((image) => image.naturalWidth)'), widths)
    await until(() => disk.read('log').match(/ ada .*\.svg HTTP\/2\.0" 200 /g)?.length === 50)
    const message = `new Promise((resolve) => (new WebSocket('/ws').onmessage = ({ data }) => resolve(data)))`
    t.equal(await page.evaluate(message), 'hello')
  })
}
