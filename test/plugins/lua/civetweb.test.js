import os from 'node:os'
import fc from 'fast-check'
import t from 'tap'
import { VERSION } from '../../../dist/lib/text/index.js'
import { holds } from '../../support/property.js'
import { serve } from '../../support/servers.js'
import { LOCKED } from './site.js'

const FILES = {
  'www/run.lua': 'assert(load(mg.request_info.content))()',
  'www/app/facts.lp': '<?= mg.lua_type, " ", mg.script_name, " ", mg.write("") ?>',
  'www/app/paths.lua': `mg.write(dofile(mg.document_root .. "/app/one.lua"))
    mg.write(dofile(mg.script_name:match(".*/") .. "one.lua"))
    mg.include("note.own", "virtual")`,
  'www/app/one.lua': 'return 1',
  'www/note.own': 'note',
  'www/private/.htpasswd': LOCKED,
  'www/private/a.txt': 'SECRET',
}
const site = await serve(t, FILES, {
  enable_lua: true,
  lua_script_pattern: '**.lua$',
  auth_domain: 'shop',
  extra_mime_types: '.own=text/x-own',
  cgi_environment: 'KEY=SECRET',
})
const run = (body, headers) => site.ask('/run.lua', { method: 'POST', body, headers })
const output = async (code, headers) => (await run(code, headers)).text
const failure = (call) => output(`mg.write(select(2, pcall(function() ${call} end)))`)

t.test('fields', async (t) => {
  t.equal(
    await output('print(mg.lua_type, mg.system, mg.auth_domain, mg.write())'),
    `script${os.type()}shoptrue`,
  )
  t.equal(await site.text('/app/facts.lp'), 'page /app/facts.lp ')
  t.equal(await site.text('/app/paths.lua'), '11note')
  const code =
    'local r = mg.request_info print(r.request_uri, "|", r.request_link, "|", r.server_port, r.content_type)'
  t.equal(
    await output(code, { host: 'a.test', 'content-type': 'a/b' }),
    `/run.lua|http://a.test/run.lua|${site.port}a/b`,
  )
})

t.test('text', async (t) => {
  const split =
    'for _, f in ipairs(mg.split_form_data("a+b=1%262&&c&d==")) do print(f.name, ":", f.value, ";") end'
  t.equal(await output(split), 'a b:1&2;c:nil;d:=;')
  const types = 'for _, name in ipairs { "a.html", "b.own", "c" } do print(mg.get_mime_type(name), " ") end'
  t.equal(await output(types), 'text/html text/x-own text/plain ')
  t.equal(
    await output('print(mg.get_response_code_text(404), mg.get_response_code_text(99))'),
    'Not Foundnil',
  )
  t.match(await failure('mg.base64_decode("a*bc")'), 'not Base64')
  await holds(
    t,
    'Base64 agrees with Node',
    [fc.uint8Array()],
    async (bytes) => {
      const coded = Buffer.from(bytes).toString('base64')
      const shown = await output(
        `local raw = mg.base64_decode("${coded}") print(#raw, mg.base64_encode(raw))`,
      )
      return shown === bytes.length + coded
    },
    40,
  )
})

t.test('time and chance', async (t) => {
  const before = Date.now() / 1000
  const [now, sinceStart] = (await output('print(mg.time(), " ", mg.time(true))')).split(' ').map(Number)
  t.ok(now >= before - 0.001 && now <= Date.now() / 1000 + 0.001)
  t.ok(sinceStart > 0 && sinceStart <= process.uptime())
  t.match(await output('print(mg.uuid())'), /^\{[\dA-F]{8}(-[\dA-F]{4}){3}-[\dA-F]{12}\}$/)
  t.equal(await output('local n = mg.random() print(n % 1 == 0 and n < 2 ^ 53 and n ~= mg.random())'), 'true')
})

t.test('what is told of the server holds no secret', async (t) => {
  const all = await output('for name, value in pairs(mg.get_option()) do print(name, "=", value, "\\n") end')
  t.match(all, 'lua_script_pattern=**.lua$\n')
  t.notOk(all.includes('SECRET') || all.includes(site.dir))
  t.equal(await output('print(mg.get_option("document_root"), mg.get_option("cgi_environment"))'), '/nil')
  t.same(JSON.parse(await output('print(mg.get_info("system"))')), { version: VERSION, os: os.type() })
  t.equal(await failure('mg.get_info("context")'), 'mg.get_info("context") is not available to pages')
  for (const name of ['mg.set_timeout', 'mg.set_interval'])
    t.equal(await failure(`${name}()`), `${name} is not available to pages`)
})

t.test('mg.trace logs up to its level', async (t) => {
  t.equal(await output('print(mg.trace(2, "quiet"), mg.trace(2), mg.trace(2, "loud", 7))'), 'false1true')
  await site.logged(/run\.lua:1: loud 7/)
  t.notMatch(site.read('errors.log'), 'quiet')
})

t.test('heads', async (t) => {
  const cases = {
    'mg.send_http_ok("a/b", "body")': { status: 200, headers: { 'content-type': 'a/b' }, text: 'body' },
    'mg.send_http_ok("a/b", 4 / 2) mg.write("body")': { headers: { 'content-length': '2' }, text: 'bo' },
    'mg.send_http_error(410, "sold")': { status: 410, text: 'Error 410: Gone\nsold' },
    'mg.send_http_redirect("/b", 303)': { status: 303, headers: { location: '/b' } },
    'mg.response.status = 201 mg.response.http_headers = { "A: 1", B = 2 } mg.response.send()': {
      status: 201,
      headers: { a: '1', b: '2' },
    },
  }
  for (const [code, response] of Object.entries(cases)) t.has(await run(code), response, code)
  t.match(await failure('mg.send_http_redirect("/\\nA: 1", 302)'), 'may not hold a line end')
  t.match(await failure('mg.send_http_redirect("/", 200)'), 'must be 301, 302')
  t.match(await failure('mg.send_http_error(99)'), 'from 200 to 599')
})

t.test('files are sent as far as the guards allow', async (t) => {
  t.has(await run('mg.send_file("note.own")'), { headers: { 'content-type': 'text/x-own' }, text: 'note' })
  t.equal(await output('print(mg.send_file_body("note.own"))'), 'notetrue')
  for (const path of ['none.txt', 'private/a.txt', 'private/.htpasswd', 'run.lua', '../errors.log']) {
    t.has(await run(`mg.send_file("${path}")`), { status: 404, text: 'Error 404: Not Found\n' }, path)
    t.equal(await output(`print(mg.send_file_body("${path}"))`), 'false', path)
  }
  await site.logged(/cannot send "private\/a\.txt": this client may not read it/)
})

t.test('mg.keep_alive', async (t) => {
  const open = { connection: 'keep-alive' }
  t.has(await run('print(mg.keep_alive(true))', open), { headers: open, text: 'true' })
  t.has(await run('print(mg.keep_alive(false))', open), { headers: { connection: 'close' }, text: 'false' })
  t.equal(await output('print(mg.keep_alive(true))', { connection: 'close' }), 'false')
})
