import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { meerkat, nodeServer } from './contenders.js'
import { rates } from './measure.js'

const SIZES = { '1 KiB file': 1 << 10, '100 KiB file': 100 << 10, '10 MiB file': 10 << 20 }

export default async function files({ disk, report }) {
  const contenders = {
    Meerkat: meerkat(disk.root),
    '@fastify/static': nodeServer('fastify-static', disk.root),
    'node:http': nodeServer('bare', disk.root),
  }
  for (const [work, size] of Object.entries(SIZES)) {
    const body = randomBytes(size)
    disk.write({ [`www/${size}.bin`]: body })
    const rate = await rates(contenders, {
      path: `/${size}.bin`,
      check: ({ bytes }) => assert.ok(bytes.equals(body)),
    })
    report.rates(work, rate)
    if (size === 1024)
      report.atLeast(`${work}, against @fastify/static`, rate.Meerkat / rate['@fastify/static'], 4)
  }
}
