import assert from 'node:assert/strict'
import fs from 'node:fs'
import { run } from '../support/programs.js'
import { meerkat } from './contenders.js'
import { withServer } from './processes.js'

/** How long a small request waits while a huge folder is listed. */
export default async function listing({ disk, report }) {
  disk.write({ 'www/small.txt': 'small', 'www/huge/': '' })
  for (let n = 0; n < 100_000; n++) fs.writeFileSync(disk.at(`www/huge/file-${n}.txt`), '')
  await withServer(meerkat(disk.root), async ({ url, text }) => {
    for (let n = 0; n < 200; n++) await text('/small.txt')
    let seconds
    const curl = run('curl', [
      '-sf',
      '--noproxy',
      '*',
      '-o',
      disk.at('page'),
      '-w',
      '%{time_total}',
      `${url}/huge/`,
    ])
    const done = curl.then(({ stdout }) => (seconds = Number(stdout)))
    let longest = 0
    while (seconds === undefined) {
      const startedAt = performance.now()
      await text('/small.txt')
      longest = Math.max(longest, performance.now() - startedAt)
    }
    await done
    assert.match(disk.read('page'), /file-99999\.txt/)
    report.figure('Listing of 100,000 files, ms', seconds * 1000)
    report.figure('Longest wait of a small request meanwhile, ms', longest)
    report.atMost('That wait, as a share of the listing', longest / (seconds * 1000), 0.1)
  })
}
