import fc from 'fast-check'
import t from 'tap'
import { holds, madeOf } from '../../support/property.js'
import { luaSite } from './site.js'

const site = await luaSite(t, { 'app/index.lp': '<?= mg.request_info.script_name ?>', 'LOUD.LP': '<?= 1 ?>' })
const { run, output, logged } = site
const latin1 = (text) => Buffer.from(text, 'latin1')

t.test('a page is one chunk', async (t) => {
  t.equal(await output('<? local x = "x" for n=1,3 do ?><?= x ?><? end ?>'), 'xxx')
  t.equal(await output('<? if false then ?>a<? else ?>b<? end ?>'), 'b')
  t.equal(await output('a<? return ?>b'), 'a')
  t.equal(await output('a<? os.exit() ?>b'), 'a')
  t.equal(await output('<? -- note ?>a<?= "--" -- note ?>b<? --[[ x ]] print [[--]] ?>'), 'a--b--')
  t.equal(await output('<?xml version="1.0"?><a><?= 1 ?></a>'), '<?xml version="1.0"?><a>1</a>')
  t.has(await run(''), { status: 200, text: '' })
  t.equal(await site.text('/app/'), '/app/index.lp')
  t.equal(await site.text('/LOUD.LP'), '1')
})

t.test('<?lua is a tag too', async (t) => {
  t.equal(await output('<?lua for n=1,2 do ?><?lua= n, "<" ?><?lua\nend?><?lua?>'), '1&lt;2&lt;')
  t.equal(await output('<?lua = {} ?><?lua.x = 1 ?><?luax = 2 ?><?= lua.x, luax ?>'), '12')
})

t.test('<?= escapes, and mg.write does not', async (t) => {
  t.equal(await output(`<?= [[<a b="c">&']] ?>`), '&lt;a b=&quot;c&quot;&gt;&amp;&#39;')
  t.equal(await output('<?= nil ?>|<?= false, 1.5, math.maxinteger ?>'), '|false1.59223372036854775807')
  t.equal(await output('<? mg.write("<", 1, nil, {}, true, ">") print("a", 2) io.write("b") ?>'), '<1>a2b')
})

t.test('each request has a fresh state', async (t) => {
  const page =
    '<?= seen, string.seen, mg.seen ?>|<? seen, string.seen, mg.seen = 1, 1, 1 ?><?= math.random(0) ?>'
  const [first, second] = [await output(page), await output(page)]
  t.match([first, second], [/^\|/, /^\|/])
  t.not(first, second)
  t.equal(await output('<? type, string, table, load, mg = 1, 2, 3, 4, 5 ?><?= "<" ?>'), '&lt;')
})

t.test('a page without a head gets a normal one', async (t) => {
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-length': '8' }
  t.has(await run('Note: ä'), { status: 200, headers, text: 'Note: ä' })
  t.has(await run('Note: ä', { method: 'HEAD' }), { status: 200, headers, text: '' })
  t.equal((await run(latin1('\xe4'))).headers['content-type'], 'text/html')
})

t.test('a page may write its own head', async (t) => {
  for (const end of ['\n', '\r\n']) {
    const lines = ['<? local n = 2 ?>', 'HTTP/1.0 201 Made', 'Set-Cookie: a=1', 'Set-Cookie: b=<?= n ?>']
    t.has(await run([...lines, 'Content-Type: text/plain', '', 'body'].join(end)), {
      status: 201,
      statusMessage: 'Made',
      headers: { 'set-cookie': ['a=1', 'b=2'], 'content-type': 'text/plain', 'content-length': '4' },
      text: 'body',
    })
  }
  t.equal(await output('HTTP/1.1 200 OK\nContent-Length: 2\n\nokay'), 'ok')
  t.has(await run('HTTP/1.1 304 Not Modified\n\n'), { status: 304, text: '' })
  t.equal((await run('HTTP/1.1 200 OK\n<html>\n\n')).status, 500)
  await logged(/\.lp: "<html>" is not a header/)
  t.equal((await run('HTTP/1.1 200 OK\n')).status, 500)
  await logged(/\.lp: no empty line ends the head/)
})

t.test('a value from <?= cannot write headers', async (t) => {
  const post = (page, body) => run(page, { method: 'POST', body })
  const head = 'HTTP/1.1 302 Found\nLocation: /x\n\n'
  t.has(await post('\n<?= "", mg.read() ?>', head), { status: 200, text: `\n${head}` })
  const page = 'HTTP/1.1 <?= 201 ?>\nX-Name: <?= mg.read() ?>\n\n<?= request_info.content ?>'
  t.has(await post(page, 'a\r\nX-Evil: 1'), {
    status: 201,
    headers: { 'x-name': 'a  X-Evil: 1' },
    text: 'a\r\nX-Evil: 1',
  })
})

t.test('pages as editors save them', async (t) => {
  const page = '\ufeffHTTP/1.0 202 Fine\r\n\r\n<?= "ä" ?>🦊'
  const utf16 = () => Buffer.from(page, 'utf16le')
  for (const saved of [page, utf16(), utf16().swap16(), utf16().subarray(2)])
    t.has(await run(saved), { status: 202, text: 'ä🦊' })
})

t.test('properties', async (t) => {
  const pieces = [
    '< ',
    '>',
    '?>',
    '"',
    "'",
    '\\',
    '\r',
    '\n',
    '\0',
    '\xff',
    '\xc3',
    ']]',
    '--',
    'lua',
    '<%',
    '1',
    '<?xml ',
  ]
  const text = madeOf(pieces)
  await holds(
    t,
    'text is copied byte for byte',
    [text, fc.constantFrom('<? -- c ?>', '<?lua -- c ?>', '<?lua?>', '<?lua= nil ?>'), text],
    async (before, tag, after) => {
      const { bytes } = await run(latin1(`..${before}${tag}${after}`))
      return bytes.equals(latin1(`..${before}${after}`))
    },
    200,
  )

  const parts = ['a', '\n', '\r\n', '<? -- c ?>', '<? -- c\n?>', '<?= 1 --[[\r\n]] ?>', '<? x = "--\\\n" ?>']
  const luaTags = ['<?lua\n?>', '<?lua\r\nx = 1 -- c ?>', '<?lua=\n1 ?>', '<?lua-- c\n?>']
  await holds(
    t,
    'lines keep their numbers',
    [madeOf([...parts, ...luaTags])],
    async (start) => {
      const shown = await output(`${start}|<?= debug.getinfo(1, "l").currentline ?>`)
      return shown.endsWith(`|${start.split('\n').length}`)
    },
    200,
  )

  await holds(
    t,
    'any body passes unchanged',
    [fc.uint8Array({ maxLength: 6000, size: 'max' })],
    async (bytes) => {
      const page = '.<? for part in mg.read do mg.write(part) end mg.write(mg.request_info.content) ?>'
      const response = await run(page, { method: 'POST', body: bytes })
      return response.bytes.equals(Buffer.concat([Buffer.from('.'), bytes, bytes]))
    },
    50,
  )
})
