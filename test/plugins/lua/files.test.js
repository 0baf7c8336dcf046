import t from 'tap'
import { link } from '../../support/tree.js'
import { LOCKED, luaSite } from './site.js'

const site = await luaSite(
  t,
  {
    'a/page.lp': '<p><? for n=1,3 do ?>x<? end mg.include("sibling.lp") ?></p>',
    'a/sibling.lp': '\ufeffsibling<? shared = 1 mg.include("b/deep.lp") ?>',
    'a/b/deep.lp': '<?= shared ?>',
    'head.lp': 'HTTP/1.0 201 Made\nX-Part: yes\n\npart',
    'module.lp': '<? return 1, nil, 3 ?>',
    'self.lp': '<? mg.include("self.lp") ?>',
    'plain.html': '<? not code ?>',
    'data.txt': 'one\r\n\n12.5 rest',
    'lib/sum.lua': '\ufeff#!/usr/bin/lua\nreturn function(a, b) return a + b end',
    'private/.htpasswd': LOCKED,
    'private/a.txt': 'SECRET',
    'hidden.txt': 'fragment',
    'script.cgi': 'SECRET',
    '.env': 'SECRET',
    '../outside.txt': 'SECRET',
    'out.txt': link('../outside.txt'),
    'huge.txt': Buffer.alloc(4 * 1024 * 1024 + 1),
  },
  {},
  { hide_files_patterns: 'hidden.txt', enable_cgi: false },
)
const { run, output, logged } = site

t.test('an include lies beside the page that names it, and shares its globals', async (t) => {
  t.not(process.cwd(), site.root)
  t.equal(await site.text('/a/page.lp'), '<p>xxxsibling1</p>')
  t.equal(await output('<? mg.include("/a/sibling.lp") mg.include("hidden.txt") ?>'), 'sibling1fragment')
  t.equal(await output('<?= mg.include("module.lp") ?>'), '13')
  t.equal(await output('<? mg.include("plain.html") ?>'), '<? not code ?>')
  t.equal(await site.status('/self.lp'), 500)
  await logged(/self\.lp:1: includes may be 16 deep/)
})

t.test('a response has exactly one head', async (t) => {
  const include = '<? mg.include("head.lp") ?>'
  t.has(await run(`${include}!`), { status: 201, headers: { 'x-part': 'yes' }, text: 'part!' })
  t.has(await run(`<p>${include}`), { status: 200, text: '<p>part' })
  t.has(await run(`HTTP/1.0 202 Mine\n\n${include}`), { status: 202, text: 'part' })
  t.equal((await site.raw('GET /a/page.lp HTTP/1.0\r\n\r\n')).match(/HTTP\/1|\r\n\r\n/g).length, 2)
})

t.test('no call reads what the guards forbid', async (t) => {
  const reasons = {
    '../outside.txt': 'outside the root',
    'out.txt': 'forbidden link',
    '.env': 'secret',
    'private/.htpasswd': 'secret',
    'private/a.txt': 'may not read',
    'script.cgi': 'script',
    'huge.txt': 'larger than 4194304 bytes',
    'data.txt\\0': 'not a valid path',
    'none.txt': 'no such file',
    a: 'no such file',
  }
  for (const [path, reason] of Object.entries(reasons)) {
    for (const call of ['mg.include', 'io.lines', 'dofile']) {
      const text = await output(`<?= select(2, pcall(${call}, "${path}")) ?>`)
      t.ok(text.includes(reason) && !text.includes(site.dir), `${call} ${path}`)
    }
  }
})

t.test('io reads files of the site', async (t) => {
  const withFile = (code) => output(`<? local f <close> = io.open("data.txt", "rb") ${code} ?>`)
  t.equal(await withFile('print(f:read("*l", "L", "n", 2, "a"))'), 'one\r\n12.5 rest')
  t.equal(
    await withFile('print(f:seek("end"), f:read("a"), f:read(), f:read(1), f:seek("set", 1), f:read(2))'),
    '15nilnil1ne',
  )
  t.equal(
    await withFile('print(io.type(f)) f:close() print(io.type(f), (pcall(f.read, f)))'),
    'fileclosed filefalse',
  )
  t.equal(await output('<? for line in io.lines("data.txt") do print(#line, ",") end ?>'), '4,0,9,')
  t.equal(await output('<?= io.open("new.txt", "w") ?>'), 'new.txt: pages can only read files')
})

t.test('require and dofile', async (t) => {
  t.equal(await output('<?= require("lib.sum")(1, 2), dofile("lib/sum.lua")(3, 4) ?>'), '37')
  t.match(await output('<?= pcall(require, "none") ?>'), 'none.lua: there is no such file')
})
