import fc from 'fast-check'
import t from 'tap'
import { withoutChunking } from '../../../dist/lib/scripts/chunked.js'
import { holds, madeOf } from '../../support/property.js'

async function decoded(text, step) {
  const reads = Array.from({ length: Math.ceil(text.length / step) }, (_, n) =>
    text.slice(n * step, (n + 1) * step),
  )
  let result = ''
  for await (const chunk of withoutChunking(reads.map((read) => Buffer.from(read)))) result += chunk
  return result
}

const noise = madeOf(['0', '1', 'a', 'F', ';', ' ', '\r\n', '\n', '\r', 'x'], 20)
const step = fc.integer({ min: 1, max: 40 })

t.test('chunked output', async (t) => {
  const framing = [
    fc.array(noise.filter(Boolean)),
    fc.constantFrom('\r\n', '\n'),
    fc.constantFrom('', ';a=b'),
    step,
  ]
  await holds(t, 'comes back whole, wherever the reads end', framing, async (parts, end, extension, size) => {
    const chunks = [...parts, ''].map((part) => part.length.toString(16) + extension + end + part + end)
    return (await decoded(chunks.join(''), size)) === parts.join('')
  })
  const outcome = (text, size) =>
    decoded(text, size).catch((error) => error.statusCode ?? Promise.reject(error))
  await holds(
    t,
    'noise is read or refused, and alike for any reads',
    [noise, step],
    async (text, size) => (await outcome(text, size)) === (await outcome(text, 100)),
  )
  for (const broken of ['5\r\nab', '1\r\nab\r\n0\r\n\r\n', 'x\r\n', '0'.repeat(5000)])
    t.equal(await outcome(broken, 7), 502)
})
