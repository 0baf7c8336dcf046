import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import t from 'tap'
import { sleep, until } from '../../support/client.js'
import { HEAD, sh } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'

const script = (t, body, options) => serve(t, { 'www/a.cgi': sh(body) }, options)
const CHUNKED = { 'transfer-encoding': 'chunked' }

t.test('heads', async (t) => {
  const { ask } = await script(t, 'printf "$HTTP_X_OUTPUT"')
  const printing = (output, method) => ask('/a.cgi', { method, headers: { 'x-output': output } })
  const tea = await printing(
    'Status: 418 Teapot\\nSet-Cookie: a=1\\r\\nset-cookie: b=2\\nTransfer-Encoding: gzip\\n\\ntea',
  )
  t.hasStrict(tea, {
    status: 418,
    statusMessage: 'Teapot',
    text: 'tea',
    headers: { status: undefined, 'set-cookie': ['a=1', 'b=2'] },
  })
  t.has(await printing('Location: /x\\n\\n'), { status: 302, headers: { location: '/x' } })
  t.has(await printing('Location: /x\\nStatus: 301\\n\\n'), {
    status: 301,
    statusMessage: 'Moved Permanently',
  })
  t.has(await printing('Status: 404\\n\\nown page'), { status: 404, text: 'own page' })
  t.has(await printing('Status: 304\\n\\nignored'), { status: 304, text: '' })
  t.has(await printing('Content-Length: 4\\n\\nbody', 'HEAD'), {
    status: 200,
    text: '',
    headers: { 'content-length': '4' },
  })
  t.has(await printing('Content-Length: 2\\n\\nbody'), { text: 'bo' })
  t.has(await printing('A: b\\rInjected: c\\n\\n'), { status: 502 })
  await t.rejects(printing('Content-Length: 9\\n\\nbody'), /aborted|hang up/)
})

t.test('bodies arrive untouched, whatever their type and framing', async (t) => {
  const { ask } = await script(t, 'printf "X-Length: $CONTENT_LENGTH\\nX-Type: <$CONTENT_TYPE>\\n\\n"; cat')
  const body = randomBytes(3 << 20)
  for (const type of ['application/json', '', 'not a type']) {
    for (const framing of [{}, CHUNKED]) {
      const { bytes, headers } = await ask('/a.cgi', {
        method: 'PUT',
        body,
        headers: { 'content-type': type, ...framing },
      })
      t.same(
        [bytes.equals(body), headers['x-length'], headers['x-type']],
        [true, String(body.length), `<${type}>`],
      )
    }
  }
})

t.test('a body over the limit is refused before the script runs', async (t) => {
  const site = await script(t, `touch ran; ${HEAD}`, { max_body_size: '1k' })
  for (const headers of [{}, CHUNKED])
    t.equal(await site.status('/a.cgi', { method: 'POST', headers, body: Buffer.alloc(8 << 20) }), 413)
  t.notOk(site.has('www/ran'))
})

t.test('a script need not read its input', async (t) => {
  const { text } = await script(t, `${HEAD}; printf done`)
  t.equal(await text('/a.cgi', { method: 'POST', body: Buffer.alloc(8 << 20) }), 'done')
})

t.test('output arrives as it is printed, and warnings do not block it', async (t) => {
  const site = await script(
    t,
    `yes warning | head -c 2000000 >&2; ${HEAD}; echo one; until [ -e go ]; do sleep .05; done; echo two`,
  )
  const response = await site.open('/a.cgi')
  t.equal(String(await once(response, 'data')), 'one\n')
  response.pause()
  site.write({ 'www/go': '' })
  t.equal(String(await response.toArray()), 'two\n')
  await site.logged(/a\.cgi: the rest of its standard error is left out/)
})

t.test('a slow client holds the script back, and that is not silence', async (t) => {
  const site = await script(t, `${HEAD}; head -c 60000000 /dev/zero; touch done`, { cgi_timeout_ms: 700 })
  const response = await site.open('/a.cgi')
  await sleep(1500)
  t.notOk(site.has('www/done'))
  t.equal(Buffer.concat(await response.toArray()).length, 60_000_000)
})

t.test('a slow upload is not silence', async (t) => {
  const site = await script(t, `n=$(wc -c); ${HEAD}; echo $n`, { cgi_timeout_ms: 700 })
  const request = site.request('/a.cgi', { method: 'POST', headers: { 'content-length': 15 } })
  const answered = once(request, 'response')
  for (let n = 0; n < 15; n++) await sleep(100, request.write('x'))
  t.equal(String(await (await answered)[0].toArray()), '15\n')
})

t.test('a script may finish its work after its answer', async (t) => {
  const site = await script(
    t,
    'printf "$HTTP_X_OUTPUT"; [ -z "$QUERY_STRING" ] || exec >&-; sleep .3; touch "done$QUERY_STRING"',
  )
  await site.ask('/a.cgi?closed', { headers: { 'x-output': 'A: b\\n\\nok' } })
  await site.ask('/a.cgi', { headers: { 'x-output': 'Content-Length: 2\\n\\nok' } })
  await t.resolves(until(() => site.has('www/doneclosed') && site.has('www/done')))
})
