import assert from 'node:assert/strict'
import { validateHeaderName, validateHeaderValue } from 'node:http'
import t from 'tap'
import { BadHead, parseHead } from '../../../dist/lib/http/response-head.js'
import { holds, madeOf } from '../../support/property.js'

t.test('any output', async (t) => {
  const pieces = [
    'A: b',
    'Status: ',
    'HTTP/1.0 ',
    '200',
    '1',
    ' ',
    ':',
    '\n',
    '\n',
    '\r\n',
    '\r',
    '\0',
    '\xff',
    'Location: /',
  ]
  let heads = 0
  await holds(
    t,
    'is refused, unfinished, or a head that Node accepts and that no later byte changes',
    [madeOf(pieces, 8)],
    (text) => {
      const output = Buffer.from(text, 'latin1')
      let parsed
      try {
        parsed = parseHead(output)
      } catch (error) {
        return error instanceof BadHead
      }
      if (!parsed) return true
      heads++
      assert.ok(parsed.head.status >= 200 && parsed.head.status <= 599)
      for (const [name, value] of parsed.head.headers)
        validateHeaderName(name) ?? validateHeaderValue(name, value)
      assert.deepEqual(parseHead(output.subarray(0, parsed.length)), parsed)
      assert.equal(parseHead(output.subarray(0, parsed.length - 1)), undefined)
    },
    8000,
  )
  t.ok(heads > 50)
})
