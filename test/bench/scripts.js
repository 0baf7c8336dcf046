import fs from 'node:fs'
import http from 'node:http'
import { HEAD, sh } from '../support/scripts.js'
import { meerkat } from './contenders.js'
import { elapsedMs, interleaved, wrk } from './measure.js'

/** How static requests fare while scripts start, in a process whose cache is full. */
export default async function scripts({ disk, report }) {
  disk.write({ 'www/hello.cgi': sh(`${HEAD}; echo hello`), 'www/small': 'small' })
  for (let n = 0; n < 260; n++) fs.writeFileSync(disk.at(`www/${n}`), Buffer.alloc(256 << 10))
  const figures = await interleaved({ Meerkat: meerkat(disk.root) }, async ({ url, ask }) => {
    const agent = new http.Agent({ keepAlive: true })
    for (let n = 0; n < 260; n++) await ask(`/${n}`, { agent })
    await wrk(`${url}/small`)
    async function waitsDuring(load) {
      const waits = []
      let result
      const done = load.then((value) => (result = value ?? 0))
      while (result === undefined) waits.push(await elapsedMs(() => ask('/small', { agent })))
      waits.sort((a, b) => a - b)
      return {
        rate: await done,
        usual: waits[waits.length >> 1],
        worst: waits[Math.floor(waits.length * 0.99)],
      }
    }
    const quiet = await waitsDuring(new Promise((resolve) => setTimeout(resolve, 2000)))
    const busy = await waitsDuring(wrk(`${url}/hello.cgi`, { connections: 8, seconds: 3 }))
    agent.destroy()
    return { quietUsual: quiet.usual, quietWorst: quiet.worst, ...busy }
  })
  report.figure('Static latency with no scripts, median, ms', figures.quietUsual.Meerkat)
  report.figure('  99th percentile', figures.quietWorst.Meerkat)
  report.figure('Static latency while 8 clients start scripts, median, ms', figures.usual.Meerkat)
  report.figure('  99th percentile', figures.worst.Meerkat)
  report.figure('  scripts a second meanwhile', figures.rate.Meerkat)
}
