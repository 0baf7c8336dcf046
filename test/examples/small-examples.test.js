import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { until } from '../support/client.js'
import { loggedIn } from '../support/logins.js'
import { startCommand } from '../support/servers.js'

const pathOf = (name) => fileURLToPath(new URL(`../../examples/${name}`, import.meta.url))
const start = (t, name) =>
  startCommand(t, [], {
    program: [process.execPath, pathOf(`${name}/server.js`)],
    env: { ...process.env, PORT: 0 },
  })

t.test('hello', async (t) => {
  t.equal(await (await start(t, 'hello')).text('/hello?name=you'), 'Hello, you!')
})

t.test('existing-service', async (t) => {
  const { json, text, status } = await start(t, 'existing-service')
  t.same(
    [await json('/api/health'), await status('/api/health', { localAddress: '127.0.0.2' })],
    [{ ok: true }, 403],
  )
  t.match([await text('/files/'), await text('/files/notes.txt')], [/notes\.txt/, /beside the routes/])
})

t.test('yaml-site', async (t) => {
  const { ask, json, text } = await startCommand(t, [pathOf('yaml-site/site.yaml'), '-p', '127.0.0.1:0'])
  t.match([await text('/'), (await json('/time')).now], [/one YAML file/, /^20\d\d-/])
  t.match(await ask('/none'), { status: 404, text: /burrow/ })
})

t.test('forms', async (t) => {
  const { url, text } = await start(t, 'forms')
  t.match(await text('/'), '<form')
  const { headers } = await fetch(`${url}/name`, {
    method: 'POST',
    body: new URLSearchParams({ name: 'Zoë; x' }),
    redirect: 'manual',
  })
  t.equal(
    await text('/name', { headers: { cookie: headers.get('set-cookie').split(';')[0] } }),
    'Hello, Zoë; x!',
  )
  const body = new FormData()
  body.set('file', new Blob(['abc']), 'a.txt')
  const sha256 = createHash('sha256').update('abc').digest('hex')
  t.same(await (await fetch(`${url}/upload`, { method: 'POST', body })).json(), { name: 'a.txt', sha256 })
})

t.test('digest-route', async (t) => {
  const site = await start(t, 'digest-route')
  t.same([await site.status('/'), await site.status('/private')], [200, 401])
  t.has(await loggedIn(site, 'demo', 'demo', { realm: 'example' })('/private'), { text: 'Welcome, demo.' })
})

t.test('mjpeg', async (t) => {
  const { open, output } = await start(t, 'mjpeg')
  const response = await open('/stream')
  t.match(response.headers['content-type'], 'multipart/x-mixed-replace')
  let received = Buffer.alloc(0)
  for await (const chunk of response) {
    received = Buffer.concat([received, chunk])
    if (received.includes(fs.readFileSync(pathOf('mjpeg/frame-3.jpg')))) break
  }
  await t.resolves(until(() => /A viewer left after \d+ frames/.test(output.stdout)))
})

t.test('memory-files', async (t) => {
  const { ask, status } = await start(t, 'memory-files')
  t.match(await ask('/style.css'), { headers: { 'content-type': 'text/css' }, text: /system-ui/ })
  t.same([await status('/server.js'), await status('/none')], [200, 404])
})

t.test('express', async (t) => {
  const { text, json } = await start(t, 'express')
  t.match(await text('/files/'), 'server.js')
  t.same(await json('/files/none'), { missing: '/files/none' })
})

t.test('pipeline-plugin', async (t) => {
  t.match(await (await start(t, 'pipeline-plugin')).text('/about'), 'This page is about.html')
})

t.test('markdown-plugin', async (t) => {
  const { text } = await start(t, 'markdown-plugin')
  t.match(await text('/'), /<title>Handbook<\/title>.*<a href="start.md">/s)
  t.match(await text('/start.md'), /<h1>First steps<\/h1>.*&lt;b&gt;/s)
})
