import { html, image, table } from 'fastify-meerkat/debug-console'
import t from 'tap'
import { AS_BROWSER, consoleWith } from './console.js'

const resultOf = async (t, run) => {
  const site = await consoleWith(t, { Show: run })
  return (query = '', options) => site.ask(`/debug/Show${query}`, options)
}

t.test('text stays text', async (t) => {
  const ask = await resultOf(t, () => '<script>1</script>')
  t.match(await ask(), { text: '<script>1</script>\n', headers: { 'content-type': /^text\/plain/ } })
  t.equal(JSON.parse((await ask('?_format=json')).text), '<script>1</script>')
  t.equal((await ask('?_format=csv')).status, 406)
  const { text, headers } = await ask('', AS_BROWSER)
  t.match(text, '&#60;script&#62;1')
  t.match(headers, { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff', vary: 'Accept' })
  t.match(headers['content-security-policy'], /^default-src 'none'.*frame-ancestors 'none'$/)
  t.notMatch(headers['content-security-policy'], 'unsafe')
})

t.test('html escapes all but its own results', async (t) => {
  const items = ['<a>', 0].map((item) => html`<i>${item}</i>`)
  const ask = await resultOf(t, () => html`<p title="${'"x'}">${items}${null}</p>`)
  t.equal((await ask()).text, '<p title="&#34;x"><i>&#60;a&#62;</i><i>0</i></p>')
  t.throws(() => html('<b>'), /template tag/)
})

t.test('an object shows what JSON would lose', async (t) => {
  const shared = { n: 1 }
  const state = {
    big: 5n,
    x: NaN,
    map: new Map([['a', shared]]),
    set: new Set([shared]),
    at: new Int8Array(2),
  }
  state.map.set('owner', state).set('self', state.map)
  const ask = await resultOf(t, () => state)
  t.strictSame(JSON.parse((await ask()).text), {
    big: '5',
    x: 'NaN',
    map: { a: shared, owner: '[circular]', self: '[circular]' },
    set: [shared],
    at: [0, 0],
  })
  const markupAsData = await resultOf(t, () => ({ '<k>': '"<v>' }))
  t.notMatch((await markupAsData('', AS_BROWSER)).text, /<[kv]>/)
})

t.test('an image is bytes for a tool and inline for a page', async (t) => {
  const ask = await resultOf(t, () => image('<svg/>', 'image/svg+xml'))
  t.match(await ask(), {
    text: '<svg/>',
    headers: { 'content-type': 'image/svg+xml', 'content-security-policy': /sandbox/ },
  })
  t.match((await ask('', AS_BROWSER)).text, `src="data:image/svg+xml;base64,${btoa('<svg/>')}"`)
  t.throws(() => image('<p>', 'text/html'), /must be one of/)
})

t.test('a table is sorted and filtered in every format', async (t) => {
  const rows = [
    { name: 'pup 10', hp: 9 },
    { name: 'Sentry' },
    { name: 'pup 9', hp: 10n },
    { name: '<b>', hp: -1 },
  ]
  const links = { name: ({ hp }) => (hp === 9 ? 'Examine?id=9&a' : ' JavaScript:go()') }
  const ask = await resultOf(t, () => table(new Set(rows), { links }))
  const names = async (query) => JSON.parse((await ask(query)).text).map(({ name }) => name)
  t.same(await names('?_sort=hp'), ['<b>', 'pup 10', 'pup 9', 'Sentry'])
  t.same(await names('?_sort=-hp'), ['pup 9', 'pup 10', '<b>', 'Sentry'])
  t.same(await names('?_sort=name&_filter=PUP'), ['pup 9', 'pup 10'])
  t.same(await names('?_filter=try+sen&_sort=gone'), ['Sentry'])
  t.match(await ask('?_format=csv&_sort=name&_filter=pup'), {
    text: '\ufeffname,hp\r\n"pup 9",10\r\n"pup 10",9\r\n',
    headers: { 'content-disposition': 'attachment; filename="Show.csv"' },
  })
  const { text } = await ask('', AS_BROWSER)
  t.match(text, '<a href="Examine?id=9&#38;a">pup 10</a>')
  t.notMatch(text, /<b>|JavaScript:/)
})

t.test('CSV holds no formula', async (t) => {
  const expected = [
    ['=1+1', "'=1+1"],
    ['+1', "'+1"],
    ['-1', "'-1"],
    ['@A1', "'@A1"],
    ['\uff1d1', "'\uff1d1"],
    ['\0=1', "'=1"],
    [' =1', `"' =1"`],
    ['\t=1', `"\t'=1"`],
    ['a;=1', `"a;'=1"`],
    ['a\n=1', `"a\n'=1"`],
    ['say "a,b"', '"say ""a,b"""'],
    [-1.5, '-1.5'],
    [null, ''],
  ]
  const ask = await resultOf(t, () => table(expected.map(([cell]) => ({ '=head': cell }))))
  t.same((await ask('?_format=csv')).text.split('\r\n'), [
    "\ufeff'=head",
    ...expected.map(([, csv]) => csv),
    '',
  ])
})

t.test('results have limits', async (t) => {
  const rows = (length) => Array.from({ length }, (_, n) => ({ n }))
  const long = await resultOf(t, () => table(rows(1500)))
  const page = (await long('', AS_BROWSER)).text
  t.same([page.match(/<tr><td/g).length, /1500 rows, the first 1000 shown/.test(page)], [1000, true])
  t.equal(JSON.parse((await long()).text).length, 1500)
  t.throws(() => table(rows(100_001)), /100000 rows/)
  t.throws(() => table([{ ...rows(101) }]), /100 columns/)
  const huge = await resultOf(t, () => 'x'.repeat(2 ** 25 + 1))
  t.match(await huge(), { status: 500, text: 'A result may have' })
  const doubling = await resultOf(t, () => rows(40).reduce((inner) => [inner, inner], 0))
  t.match(await doubling(), { status: 500, text: '1000000 values' })
  const deep = await resultOf(t, () => rows(100).reduce((inner) => [inner], 0))
  t.match((await deep()).text, '[too deep]')
})
