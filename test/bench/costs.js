import assert from 'node:assert/strict'
import { meerkat, nodeServer } from './contenders.js'
import { interleaved, median, rateOf, ROUNDS, wrk } from './measure.js'
import { withServer } from './processes.js'

/** A difference of a few percent drowns in drift unless the two take turns every second. */
function ratiosOf(plain, loaded, work) {
  return withServer(plain, (first) =>
    withServer(loaded, async (second) => {
      const rate = ({ url }) => wrk(url + work.path, { seconds: 1 })
      for (const server of [first, second]) await rateOf(server, { ...work, warmUpSeconds: 4 })
      const ratios = []
      for (let turn = 0; turn < 3; turn++) {
        const [before, one, two, after] = [
          await rate(first),
          await rate(second),
          await rate(second),
          await rate(first),
        ]
        ratios.push((one + two) / (before + after))
      }
      return ratios
    }),
  )
}

/** In percent. Two processes of one program differ too, so each round has a fresh pair. */
async function slowdown(plain, loaded, work) {
  const ratios = []
  for (let round = 0; round < ROUNDS; round++) ratios.push(...(await ratiosOf(plain, loaded, work)))
  return 100 * (1 - median(ratios))
}

export default async function costs({ disk, report }) {
  const route = { path: '/route', check: ({ text }) => assert.equal(text, '{"ok":true}') }
  const ordinary = await slowdown(
    nodeServer('without-shortcut', disk.root),
    nodeServer('own', disk.root),
    route,
  )
  report.atMost('Cost of the shortcut to a request that cannot take it, %', ordinary, 3)

  const asGuest = await slowdown(nodeServer('fastify', disk.root), nodeServer('host', disk.root), route)
  report.atMost("Slowdown of a host's own route beside our plugins, %", asGuest, 5)

  const starters = { Meerkat: meerkat(disk.root), Fastify: nodeServer('fastify', disk.root) }
  const { start } = await interleaved(starters, ({ startMs }) => ({ start: startMs }), 3 * ROUNDS)
  report.figure('Start to first answer, ms', start.Meerkat)
  report.atMost('  against a bare Fastify application', start.Meerkat / start.Fastify, 1.5)
}
