import { createHash } from 'node:crypto'
import http2 from 'node:http2'
import fc from 'fast-check'
import t from 'tap'
import lua from 'fastify-meerkat/lua'
import { holds, madeOf } from '../../support/property.js'
import { host, startFailure } from '../../support/servers.js'
import { tree } from '../../support/tree.js'
import { luaSite } from './site.js'

const FIELDS = '<? for name, value in pairs(mg.request_info) do mg.write(name, "=", value, "\\n") end ?>'
const fieldsIn = (text) => Object.fromEntries(text.split('\n').map((line) => line.split(/=(.*)/, 2)))
const site = await luaSite(t, { 'ä b.lp': FIELDS })
const { output } = site
const post = (page, body) =>
  output(`<? local body = mg.request_info.content ?>${page}`, { method: 'POST', body })

t.test('mg.request_info', async (t) => {
  t.match(fieldsIn(await site.text('/%C3%A4%20b.lp?q=%20', { method: 'PUT', body: 'abc' })), {
    request_method: 'PUT',
    uri: '/ä b.lp',
    query_string: 'q=%20',
    http_version: '1.1',
    remote_ip: '127.0.0.1',
    remote_port: /^\d+$/,
    local_port: String(site.port),
    num_headers: /^3$/,
    content: 'abc',
    content_len: /^3$/,
  })
  t.equal(await output('<?= tostring(request_info.query_string), tostring(read()) ?>'), 'nilnil')
})

t.test('headers keep their spelling, and answer to any', async (t) => {
  const page =
    '<? local h = mg.request_info.http_headers ?><?= rawget(h, "X-Tag") ?>|<?= h["x-TAG"], h.none ?>'
  t.equal(await output(page, { headers: { 'X-Tag': ['a', 'b'] } }), 'a, b|a, b')
})

t.test('a page learns the user, but not the password', async (t) => {
  const page = '<?= mg.request_info.remote_user ?>|<?= mg.request_info.http_headers.Authorization ?>'
  const users = `ada:{SHA}${createHash('sha1').update('pw').digest('base64')}\n`
  const guarded = await luaSite(t, { users }, {}, (disk) => ({ basic_auth_file: disk.at('www/users') }))
  t.equal(await guarded.output(page, { auth: 'ada:pw' }), 'ada|')
  t.equal(await output(page, { headers: { authorization: 'Bearer x' } }), '|Bearer x')
})

t.test("CivetWeb's functions", async (t) => {
  const form = 'aa=0&a=1+%2B&a=%zz&flag&b%20c=%E4'
  t.equal(await post('<?= mg.get_var(body, "a") ?>|<?= mg.get_var(body, "a", 1) ?>', form), '1 +|%zz')
  t.equal(await post('<?= #mg.get_var(body, "flag"), mg.get_var(body, "b c"):byte() ?>', form), '0228')
  t.equal(await output('<?= mg.get_var(nil, "a"), mg.get_cookie(nil, "a") ?>'), '')
  t.equal(
    await post('<?= mg.get_cookie(body, "id"), mg.get_cookie(body, "q") ?>', 'sid=1; id=a=à ;q="x y"'),
    'a=àx y',
  )
  t.equal(await output('<?= mg.url_encode("a b/ä~") ?>'), 'a%20b%2f%c3%a4~')
  t.equal(await output('<?= mg.url_decode("a+%41"), mg.url_decode("a+%41", true) ?>'), 'a+Aa A')
  t.equal(
    await output('<?= mg.md5("\\xff\\0") ?>'),
    createHash('md5').update(Buffer.of(255, 0)).digest('hex'),
  )

  await holds(
    t,
    'get_var agrees with URLSearchParams',
    [madeOf(['a', '=', '&', '+', '%', '%61', '%26', 'b'])],
    async (body) =>
      (await post('<? mg.write(mg.get_var(body, "a") or "none") ?>', body)) ===
      (new URLSearchParams(body).get('a') ?? 'none'),
    150,
  )
  await holds(
    t,
    'url_decode undoes url_encode',
    [fc.uint8Array()],
    async (body) => (await post('<?= mg.url_decode(mg.url_encode(body), true) == body ?>', body)) === 'true',
    100,
  )
})

t.test('as a guest under a prefix, over HTTP/2', async (t) => {
  const { root } = tree(t, {
    'www/a.lp': '<? mg.redirect("/b.lp") ?>',
    'www/b.lp': '<?= mg.request_info.uri, " ", mg.request_info.http_headers.Cookie, " ", mg.read() ?>',
  })
  const { url } = await host(t, (app) => app.register(lua, { root, prefix: '/pages' }), { http2: true })
  const session = http2.connect(url)
  const headers = {
    ':method': 'POST',
    ':path': '/pages/a.lp',
    cookie: ['a=1', 'b=2'],
    'content-type': 'application/json',
  }
  t.equal((await session.request(headers).end('{').toArray()).join(''), '/pages/b.lp a=1; b=2 {')
  session.close()
})

t.test('bad options stop the start', async (t) => {
  const { root, at } = tree(t)
  const failure = (options) => startFailure((app) => app.register(lua, { root, ...options }))
  t.match(await failure({ threads: 0 }), 'lua: threads must be a whole number from 1 to 256, not 0')
  t.match(await failure({ timeoutMs: '5' }), "timeoutMs must be a whole number from 1 to 3600000, not '5'")
  t.match(await failure({ timeout: 5 }), 'did you mean "timeoutMs"?')
  t.match(await failure({ databaseDir: at('none') }), 'cannot open the folder')
  t.match(await failure({ root: undefined }), 'has no folder')
})
