import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { inputRecords, RecordReader, requestStart } from '../../../dist/plugins/fastcgi/records.js'
import { holds } from '../../support/property.js'
import { pairsIn, record, recordsIn, TYPES } from './mocks.js'

const sized = (...sizes) =>
  fc.oneof(
    { weight: 6, arbitrary: fc.uint8Array({ maxLength: 20 }).map((bytes) => Buffer.from(bytes)) },
    { weight: 1, arbitrary: fc.constantFrom(...sizes).map((size) => Buffer.alloc(size, 'abc')) },
  )
const steps = fc.array(fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 70_000 })), {
  maxLength: 40,
})

function readInSteps(bytes, sizes) {
  const reader = new RecordReader()
  let at = 0
  return [...sizes, bytes.length].flatMap((size) =>
    at < bytes.length ? reader.take(bytes.subarray(at, (at += size))) : [],
  )
}

t.test('the reader', async (t) => {
  const fields = {
    type: fc.nat(255),
    id: fc.nat(65_535),
    padding: fc.nat(255),
    content: sized(255, 256, 65_535),
  }
  await holds(
    t,
    'finds the same records wherever the stream is split',
    [fc.array(fc.record(fields)), steps],
    (sent, sizes) => {
      const bytes = Buffer.concat(sent.map((each) => record(each.type, each.content, each)))
      assert.deepEqual(
        readInSteps(bytes, sizes),
        sent.map(({ type, id, content }) => ({ type, requestId: id, content })),
      )
    },
  )
  const noise = fc.array(fc.constantFrom(0, 0, 0, 1, 1, 3, 255), { maxLength: 60, size: 'max' })
  await holds(t, 'refuses noise, or gives just the whole records in it', [noise, steps], (numbers, sizes) => {
    const bytes = Buffer.from([1, ...numbers])
    let found
    try {
      found = readInSteps(bytes, sizes)
    } catch (error) {
      return assert.match(error.message, /not FastCGI/)
    }
    assert.deepEqual(
      found.map(({ content }) => content),
      recordsIn(bytes).records.map(({ content }) => content),
    )
  })
})

t.test('the writer', async (t) => {
  const name = fc.oneof(
    fc.stringMatching(/^[A-Z]{1,9}$/),
    fc.constantFrom('N'.repeat(127), 'N'.repeat(128), 'Ä'),
  )
  const value = fc.oneof(sized(127, 128, 40_000, 140_000), fc.string({ unit: 'grapheme' }))
  await holds(
    t,
    'keeps every variable, and splits only those too long for a record',
    [fc.dictionary(name, value)],
    (variables) => {
      const { records, rest } = recordsIn(Buffer.from(requestStart(258, variables, false), 'latin1'))
      const [begin, ...params] = records
      assert.deepEqual(
        [begin, rest.length],
        [{ type: TYPES.begin, id: 258, content: Buffer.from([0, 1, 0, 0, 0, 0, 0, 0]) }, 0],
      )
      const contents = params.map(({ content }) => content)
      assert.equal(
        contents.findIndex(({ length }) => length === 0),
        contents.length - 1,
      )
      const expected = Object.entries(variables).map((pair) => pair.map((each) => Buffer.from(each)))
      assert.deepEqual(pairsIn(Buffer.concat(contents)), expected)
      if (expected.every(([, { length }]) => length < 60_000))
        assert.deepEqual(contents.flatMap(pairsIn), expected)
    },
  )
  await holds(
    t,
    'never ends the body early',
    [sized(65_535, 65_536, 200_000)],
    (chunk) => {
      const contents = recordsIn(inputRecords(1, chunk, false)).records.map(({ content }) => content)
      assert.ok(Buffer.concat(contents).equals(chunk) && contents.every(({ length }) => length > 0))
    },
    100,
  )
})
