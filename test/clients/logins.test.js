import t from 'tap'
import { newPage, openBrowser } from '../support/browser.js'
import { certify } from '../support/certificates.js'
import { until } from '../support/client.js'
import { entry } from '../support/logins.js'
import { curl, needs, run } from '../support/programs.js'
import { serve } from '../support/servers.js'
import { tree } from '../support/tree.js'

const MIXED = entry('Zoë', 'pä') + entry('bo', 'pw', { algorithm: 'SHA-256' })
const FILES = { 'www/.htpasswd': MIXED, 'www/a b': 'a' }

t.test('curl logs in with MD5 and SHA-256', needs('curl'), async (t) => {
  const { url } = await serve(t, FILES)
  const as = (login) => curl('--digest', '-u', login, `${url}/a%20b?q=1`)
  for (const login of ['Zoë:pä', 'bo:pw']) t.same(await as(login), { status: 200, text: 'a' })
  for (const login of ['Zoë:x', 'bo:x', 'cy:x']) t.has(await as(login), { status: 401 })
})

t.test('wget logs in', needs('wget'), async (t) => {
  const { url } = await serve(t, FILES)
  t.equal(
    (await run('wget', ['-qO-', '--no-proxy', '--user=Zoë', '--password=pä', `${url}/a%20b`])).stdout,
    'a',
  )
})

t.test('basic logins to a digest file work over TLS alone', needs('curl', 'openssl'), async (t) => {
  const disk = tree(t)
  await certify(disk, 'tls')
  const { server } = await serve(t, FILES, {
    listening_ports: '127.0.0.1:0,127.0.0.1:0s',
    ssl_certificate: disk.at('tls.pem'),
  })
  const answers = await Promise.all(
    server.addresses.map(({ url }) => curl('--cacert', disk.at('tls.crt'), '-u', 'Zoë:pä', `${url}/a%20b`)),
  )
  t.same(
    answers.map(({ status }) => status),
    [401, 200],
  )
})

t.test('Chromium loads 50 images in parallel behind one login', needs('chromium'), async (t) => {
  const image = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
  const names = Array.from({ length: 50 }, (_, n) => `${n}.svg`)
  const files = Object.fromEntries(names.map((name) => [`www/${name}`, image]))
  const browser = await openBrowser(t)
  for (const [username, password] of [
    ['Zoë', 'pä'],
    ['bo', 'pw'],
  ]) {
    const html = `<link rel=icon href=data:,>${names.map((name) => `<img src=${name}>`).join('')}`
    const site = await serve(t, { ...FILES, ...files, 'www/index.html': html }, (disk) => ({
      access_log_file: disk.at('log'),
    }))
    const page = await newPage(browser, { httpCredentials: { username, password } })
    await page.goto(site.url)
    t.equal(
      await page.evaluate(() => [...document.images].filter((each) => each.naturalWidth === 9).length),
      50,
      username,
    )
    await until(() => site.read('log').match(/svg HTTP\S+ 200/g)?.length === 50)
    t.notMatch(site.read('log'), /svg HTTP\S+ 401/, 'no image was challenged again')
  }
})
