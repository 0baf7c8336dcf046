import assert from 'node:assert/strict'
import t from 'tap'
import { lengthOf, parseRanges } from '../../../dist/plugins/static/ranges.js'
import { holds, madeOf } from '../../support/property.js'
import { serve } from '../../support/servers.js'

t.test('single ranges', async (t) => {
  const { ask } = await serve(t, { 'www/v.mp4': '0123456789' })
  const range = (value, method) => ask('/v.mp4', { method, headers: { range: value } })
  const partial = {
    '0-1': '0-1',
    '0-0': '0-0',
    '-3': '7-9',
    '-99': '0-9',
    '5-99': '5-9',
    '8-': '8-9',
    '0-2,1-4': '0-4',
    '20-,3-3': '3-3',
  }
  for (const [asked, given] of Object.entries(partial)) {
    const text = '0123456789'.slice(Number(given[0]), Number(given[2]) + 1)
    const headers = { 'content-range': `bytes ${given}/10`, 'content-length': String(text.length) }
    t.has(await range(`bytes=${asked}`), { status: 206, text, headers }, asked)
  }
  for (const asked of ['10-', '-0', '99999999999999999999-']) {
    t.has(await range(`bytes=${asked}`), { status: 416, headers: { 'content-range': 'bytes */10' } }, asked)
  }
  for (const ignored of ['bytes=5-2', 'bytes=a-b', 'bytes=', 'lines=0-1', `bytes=${'0-0,'.repeat(33)}`]) {
    t.has(await range(ignored), { status: 200, text: '0123456789' }, ignored)
  }
  t.has(await range('bytes=0-1', 'HEAD'), { status: 200, headers: { 'content-length': '10' } })
})

for (const size of [10, 2 << 20]) {
  t.test(`several ranges of ${size} bytes`, async (t) => {
    const { ask } = await serve(t, { 'www/a.pdf': 'ab'.padEnd(size - 2, '.') + 'yz' })
    const { status, headers, text } = await ask('/a.pdf', { headers: { range: 'bytes=-2, 0-1' } })
    const [, boundary] = /^multipart\/byteranges; boundary=(.+)/.exec(headers['content-type'])
    const part = (range, body) =>
      `\r\n--${boundary}\r\nContent-Type: application/pdf\r\nContent-Range: bytes ${range}/${size}\r\n\r\n${body}`
    t.same(
      [status, text],
      [206, `${part(`${size - 2}-${size - 1}`, 'yz')}${part('0-1', 'ab')}\r\n--${boundary}--\r\n`],
    )
  })
}

t.test('any Range header', async (t) => {
  const headers = madeOf(['0-', '-5', '3-40', ',', ',', ', ', '-', '1', '9', '0', 'x'], 8)
  await holds(
    t,
    'stays inside the file and sends no byte twice',
    [headers],
    (header) => {
      const ranges = parseRanges(`bytes=${header}`, 50) ?? []
      assert.ok(ranges.every(({ start, end }) => start >= 0 && start < end && end <= 50))
      assert.ok(lengthOf(ranges) <= 50)
    },
    3000,
  )
})
