import { createHash } from 'node:crypto'
import t from 'tap'
import lua from 'fastify-meerkat/lua'
import { runCommand, serve, startFailure } from '../../support/servers.js'
import { tree } from '../../support/tree.js'
import { LOCKED, luaSite } from './site.js'

const HEAD = 'mg.write("HTTP/1.0 200 OK\\r\\nContent-Type: text/plain\\r\\n\\r\\n")'
const SAVED = '\ufeff#!/usr/bin/lua\r\nmg.write(debug.getinfo(1, "l").currentline, [[a\r\nb]], ...)\r\n'
const FILES = {
  'www/hello.lua': `${HEAD} mg.write(greeting)`,
  'www/old.lsp':
    '<?lua mg.write(unpack({"a"}), loadstring("return 1")(), string.format("%d", math.pow(7, 1) / 2)) ?>',
  'www/saved.lua': SAVED,
  'www/wide.lua': Buffer.from(SAVED, 'utf16le'),
  'www/app/path.lua': 'mg.write(mg.request_info.script_name, "|", mg.request_info.path_info or "none")',
  'www/app/uses.lua': 'mg.write(require("sum")(1, 2), dofile("sum.lua")(3, 4)) mg.include("/hello.lua")',
  'www/app/sum.lua': 'return function(a, b) return a + b end',
  'www/app/reads.lua': 'mg.write(select(2, io.open("sum.lua")), "|", select(2, io.open("/init.txt")))',
  'www/outer.shtml': '(<!--#include virtual="/hello.lua" -->)',
  'www/count.lsp': '<? mg.include("old.lsp") ?>|<?= runs, legacy:byte() ?>',
  'www/private/.htpasswd': LOCKED,
  'www/private/a.lua': HEAD,
  'www/hidden.lua': HEAD,
  'www/hello.lua~': HEAD,
  'www/init.txt': Buffer.from('#!lua\r\ngreeting, legacy, runs = "hi", "\xe4", (runs or 0) + 1', 'latin1'),
}
const configFor = (disk) => ({
  lua_server_page_pattern: '**.lsp$',
  lua_script_pattern: '**.lua$',
  lua_preload_file: disk.at('www/init.txt'),
  hide_files_patterns: 'hidden.lua',
  enable_cgi: false,
})
const site = await serve(t, FILES, (disk) => ({ ...configFor(disk), enable_lua: true }))

t.test('scripts and pages run after the preload file', async (t) => {
  t.has(await site.ask('/hello.lua'), { status: 200, headers: { 'content-type': 'text/plain' }, text: 'hi' })
  t.equal(await site.text('/old.lsp'), 'a13')
  t.equal(await site.text('/count.lsp'), 'a13|1228')
  for (const path of ['/saved.lua', '/wide.lua']) t.equal(await site.text(path), '2a\nb')
})

t.test('a script may have PATH_INFO, and a page may not', async (t) => {
  t.equal(await site.text('/app/path.lua/a/%C3%A4'), '/app/path.lua|/a/ä')
  t.equal(await site.text('/app/path.lua'), '/app/path.lua|none')
  t.equal(await site.status('/old.lsp/a'), 404)
})

t.test('other code can run a script, but cannot read it', async (t) => {
  t.equal(await site.text('/app/uses.lua'), '37hi')
  t.equal(await site.text('/outer.shtml'), '(hi)')
  t.match(await site.text('/app/reads.lua'), /^sum.lua: it is a script.*\|\/init.txt: it is a secret/)
})

t.test('guards', async (t) => {
  const statuses = {
    '/private/a.lua': 401,
    '/private/a.lua/b': 401,
    '/hidden.lua': 404,
    '/hidden.lua/b': 404,
    '/hello.lua~': 403,
    '/init.txt': 404,
  }
  for (const [path, status] of Object.entries(statuses)) t.equal(await site.status(path), status, path)
  const flags = ['-document_root', site.root, '-enable_lua', 'yes', '-lua_script_pattern', '**.lua$']
  const { stdout } = await runCommand(t, ['explain', ...flags, '/app/path.lua/b'], { cwd: site.dir })
  t.match(stdout, /PATH_INFO: \/b[^]*lua: .*app\/path\.lua/)
})

t.test('while Lua is off, no source is sent', async (t) => {
  const off = await serve(t, FILES, configFor)
  const statuses = { '/hello.lua': 403, '/old.lsp': 403, '/hello.lua/a': 404, '/init.txt': 404 }
  for (const [path, status] of Object.entries(statuses)) t.equal(await off.status(path), status, path)
})

t.test('WebDAV cannot upload a script', async (t) => {
  const users = { 'users.txt': `ada:meer:${createHash('md5').update('ada:meer:pw').digest('hex')}\n` }
  for (const enable_lua of [true, false]) {
    const share = await serve(t, { ...FILES, ...users }, (disk) => ({
      ...configFor(disk),
      enable_lua,
      auth_domain: 'meer',
      dav_auth_file: disk.at('users.txt'),
      auth_schemes: 'basic',
    }))
    const put = async (path) => (await share.ask(path, { method: 'PUT', body: 'x', auth: 'ada:pw' })).status
    t.same([await put('/new.txt'), await put('/new.lua'), await put('/new.lsp')], [201, 403, 403])
  }
})

t.test('without a pattern, a .lua file is plain', async (t) => {
  const plain = await luaSite(t, { 'a.lua': HEAD })
  t.equal(await plain.text('/a.lua'), HEAD)
})

t.test('limits hold for scripts and for the preload file', async (t) => {
  const files = {
    'init.txt': '\nif mg.request_info.query_string then while true do end end',
    'time.lua': 'while true do end',
    'memory.lua': 'local s = ("x"):rep(1e9)',
    'self.lua': 'mg.include("self.lua")',
    'bytecode.lua': '\x1bLuaT',
  }
  const limited = await luaSite(t, files, (disk) => ({
    scriptPatterns: '**.lua$',
    preloadFile: disk.at('www/init.txt'),
    timeoutMs: 500,
    threads: 1,
  }))
  const cases = [
    ['/time.lua', 504, /time\.lua:1: the time ran out/],
    ['/self.lua?wait', 504, /\(preload\):2: the time ran out/],
    ['/memory.lua', 500, /memory\.lua:1: not enough memory/],
    ['/self.lua', 500, /self\.lua:1: includes may be 16 deep/],
    ['/bytecode.lua', 500, /bytecode\.lua: attempt to load a binary chunk/],
  ]
  for (const [path, status, line] of cases) {
    t.equal(await limited.status(path), status, path)
    await limited.logged(line)
  }
  t.equal(await limited.status('/init.txt'), 404)
})

t.test('a preload file that cannot be read stops the start', async (t) => {
  const { root, at } = tree(t, { 'huge.lua': Buffer.alloc(4 * 1024 * 1024 + 1) })
  const failure = (name) => startFailure((app) => app.register(lua, { root, preloadFile: at(name) }))
  t.match(await failure('none.lua'), /^lua: cannot read ".*none\.lua"/)
  t.match(await failure('huge.lua'), 'it is larger than 4 MiB')
})
