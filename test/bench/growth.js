import assert from 'node:assert/strict'
import { curl } from '../support/programs.js'
import { meerkat } from './contenders.js'
import { elapsedMs, interleaved, median, rateOf } from './measure.js'
import { manyFiles } from './peers.js'

/** What ten times the files costs, and how long a small request waits while a huge folder is listed. */
export default async function growth({ disk, report }) {
  const loads = { few: manyFiles(disk, 'few', 10_000), many: manyFiles(disk, 'many', 100_000) }
  const figures = await interleaved({ Meerkat: meerkat(disk.root) }, async (server) => {
    const list = (folder) => elapsedMs(() => curl('-o', disk.at('page'), `${server.url}/${folder}/`))
    const few = await rateOf(server, { ...loads.few, warmUpSeconds: 3 })
    const many = await rateOf(server, loads.many)
    const listFew = median([await list('few'), await list('few'), await list('few')])
    const listMany = await list('many')
    assert.match(disk.read('page'), /100000\.bin/)

    let isListed = false
    const listing = list('many').then(() => (isListed = true))
    let longestWait = 0
    while (!isListed) longestWait = Math.max(longestWait, await elapsedMs(() => server.ask('/few/1.bin')))
    await listing
    return { request: few / many, listing: listMany / listFew, listMany, longestWait }
  })
  report.atMost('Cost of a request among 100,000 files, against 10,000', figures.request.Meerkat, 10)
  report.atMost('Cost of listing 100,000 files, against 10,000', figures.listing.Meerkat, 13)
  report.figure('Listing of 100,000 files, ms', figures.listMany.Meerkat)
  report.figure('Longest wait of a small request meanwhile, ms', figures.longestWait.Meerkat)
  report.atMost('  as a share of the listing', figures.longestWait.Meerkat / figures.listMany.Meerkat, 0.1)
}
