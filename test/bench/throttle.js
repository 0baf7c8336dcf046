import fs from 'node:fs'
import { sleep } from '../support/client.js'
import { meerkat } from './contenders.js'
import { memoryRise } from './measure.js'
import { withServer } from './processes.js'

const RATES = { '10k': 10 << 10, '1m': 1 << 20, '20m': 20 << 20 }

/** Bytes in each of ten seconds. */
async function download({ open }, path) {
  const response = await open(path)
  const startedAt = performance.now()
  const seconds = Array(11).fill(0)
  response.on(
    'data',
    ({ length }) => (seconds[Math.min(10, Math.floor((performance.now() - startedAt) / 1000))] += length),
  )
  await sleep(10_100)
  response.destroy()
  return seconds.slice(0, 10)
}

export default async function throttle({ disk, report }) {
  for (const name of Object.keys(RATES)) {
    disk.write({ [`www/${name}`]: '' })
    fs.truncateSync(disk.at(`www/${name}`), 2 ** 30)
  }
  const rules = Object.keys(RATES).map((name) => `/${name}=${name}`)
  await withServer(meerkat(disk.root, '-T', rules.join()), async (server) => {
    const measure = async ([name, rate]) => {
      const seconds = await download(server, `/${name}`)
      const off = (bytes) => Math.abs(100 * (bytes / rate - 1))
      report.atMost(
        `Throttle at ${name}, off the rate over ten seconds, %`,
        off(seconds.reduce((a, b) => a + b) / 10),
        5,
      )
      report.figure('  in its worst second, %', Math.max(...seconds.map(off)))
    }
    report.atMost(
      'Rise in memory meanwhile, MiB',
      await memoryRise(server, () => Promise.all(Object.entries(RATES).map(measure))),
      100,
    )
  })
}
