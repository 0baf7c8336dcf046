import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { splitPage } from '../../../dist/plugins/ssi/directives.js'
import { holds, madeOf } from '../../support/property.js'

async function parse(page, size) {
  const bytes = Buffer.from(page)
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
    bytes.subarray(n * size, (n + 1) * size),
  )
  let marked = ''
  for await (const part of splitPage(chunks)) marked += Buffer.isBuffer(part) ? part : `{${part.text}}`
  return marked
}

t.test('directives are found wherever the reads end', async (t) => {
  const pages = madeOf(
    ['<!--#', '<!--#', '<!-', '<', 'include', 'if', ' ', '"', "'", '`', '\\', 'a', '=', '-->', '>', '\n'],
    16,
  )
  await holds(
    t,
    'and no byte is lost',
    [pages, fc.integer({ min: 1, max: 9 })],
    async (page, size) => {
      const marked = await parse(page, size)
      assert.equal(marked, await parse(page, 1 << 20))
      assert.equal(marked.replace(/[{}]/g, ''), page)
    },
    3000,
  )
})

t.test('an open quote or a missing end swallows nothing', async (t) => {
  t.equal(await parse('<!--#include "a -->text', 3), '{<!--#include "a -->}text')
  t.equal(
    await parse('<!--#echo var="a --><!--#if expr="b" -->', 3),
    '{<!--#echo var="a -->}{<!--#if expr="b" -->}',
  )
  const long = `<!--#include ${' '.repeat(9000)}"a" -->`
  t.equal(await parse(long, 1000), long)
})

t.test('a long page is split in the same way at any size of read', async (t) => {
  const unit = `text <!--#set var='a>' value="\\"-->" --><!--#open " -->`
  const marked = `text {<!--#set var='a>' value="\\"-->" -->}{<!--#open " -->}`
  for (const size of [7, 4099, 8192]) t.equal(await parse(unit.repeat(400), size), marked.repeat(400))
})

t.test('any bytes can be a value, in each kind of quotes', async (t) => {
  const values = madeOf(['"', "'", '`', '-->', '<!--#', ' ', '\r\n', '=', '\\n', '\xa0', '\xff'])
  await holds(t, 'and come back whole', [values, fc.constantFrom('"', "'", '`')], async (value, quote) => {
    const written = quote + value.replaceAll(quote, `\\${quote}`) + quote
    const text = `<!--#set a=${written}\r\n B = c-->`
    const parts = []
    for await (const part of splitPage([Buffer.from(text, 'latin1')])) parts.push(part)
    const attributes = Object.entries({ a: value, b: 'c' })
    assert.deepEqual(parts, [{ name: 'set', attributes, text }])
  })
})
