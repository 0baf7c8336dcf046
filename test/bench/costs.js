import assert from 'node:assert/strict'
import { meerkat, nodeServer } from './contenders.js'
import { interleaved, median, rateOf, ROUNDS, wrk } from './measure.js'
import { oneFile } from './peers.js'
import { withServer } from './processes.js'

/** A difference of a few percent drowns in drift unless the two take turns every second. */
function slowdown(plain, loaded, work) {
  return withServer(plain, (first) =>
    withServer(loaded, async (second) => {
      for (const server of [first, second]) await rateOf(server, { ...work, warmUpSeconds: 4 })
      const ratios = []
      for (let turn = 0; turn < 5 * ROUNDS; turn++) {
        const before = await wrk(first.url + work.path, { seconds: 1 })
        ratios.push((await wrk(second.url + work.path, { seconds: 1 })) / before)
      }
      return 100 * (1 - median(ratios))
    }),
  )
}

export default async function costs({ disk, report }) {
  disk.write({ 'other/': '' })
  const guards = [
    '-l',
    '-0.0.0.0/0,+10/8,+127/8',
    '-x',
    '**.bak$|secret*',
    '-w',
    `/other/=${disk.at('other')}/`,
    '-a',
    disk.at('log'),
  ]
  const guarded = await slowdown(meerkat(disk.root), meerkat(disk.root, ...guards), oneFile(disk, 1024))
  report.atMost('Cost of an ACL, hiding, a rewrite and the access log, %', guarded, 20)

  const route = { path: '/route', check: ({ text }) => assert.equal(text, '{"ok":true}') }
  const asGuest = await slowdown(nodeServer('fastify', disk.root), nodeServer('host', disk.root), route)
  report.atMost("Slowdown of a host's own route beside our plugins, %", asGuest, 5)

  const starters = { Meerkat: meerkat(disk.root), Fastify: nodeServer('fastify', disk.root) }
  const { start } = await interleaved(starters, ({ startMs }) => ({ start: startMs }), 3 * ROUNDS)
  report.figure('Start to first answer, ms', start.Meerkat)
  report.atMost('  against a bare Fastify application', start.Meerkat / start.Fastify, 2)
}
