import assert from 'node:assert/strict'
import { certify } from '../support/certificates.js'
import { run } from '../support/programs.js'
import { caddy, meerkat } from './contenders.js'
import { interleaved, rateOf, SECONDS } from './measure.js'
import { oneFile } from './peers.js'

const SITES = 1000

/** Requests a second. A run with any failed request, or a short body, is no result. */
async function h2load(url, seconds, size) {
  const { stdout } = await run('h2load', ['-t1', '-c8', '-m16', `-D${seconds}`, url])
  assert.match(
    stdout,
    /Application protocol: h2\b[^]* 0 failed, 0 errored, 0 timeout[^]* 0 3xx, 0 4xx, 0 5xx/,
  )
  const figure = (pattern) => Number(pattern.exec(stdout)[1])
  assert.ok(figure(/\((\d+)\) data/) >= figure(/(\d+) succeeded/) * size, stdout)
  return figure(/([\d.]+) req\/s/)
}

async function http2(disk, report) {
  const { path } = oneFile(disk, 1 << 10)
  await certify(disk, 'site')
  const [cert, key] = [disk.at('site.crt'), disk.at('site.key')]
  const contenders = {
    Meerkat: meerkat(disk.root, '--https', '--cert', cert, '--key', key),
    Caddy: caddy(disk, `tls "${cert}" "${key}"\nroot * "${disk.root}"\nfile_server`, 'https'),
  }
  for (const contender of Object.values(contenders)) contender.protocol = 'https'
  const { rate } = await interleaved(contenders, async ({ url }) => {
    await h2load(url + path, 4, 1 << 10)
    return { rate: await h2load(url + path, SECONDS, 1 << 10) }
  })
  report.rates('1 KiB file over HTTP/2', rate)
  report.atLeast('  against Caddy', rate.Meerkat / rate.Caddy, 1.3)
}

async function manySites(disk, report) {
  const withSites = (count) => {
    const sites = Array.from({ length: count }, (_, n) => ({
      hosts: `${count - n}.test`,
      document_root: 'www',
    }))
    disk.write({ [`${count}.json`]: JSON.stringify({ sites }) })
    return meerkat(disk.at(`${count}.json`))
  }
  const work = { ...oneFile(disk, 1 << 10), script: undefined, headers: { Host: '1.test' }, warmUpSeconds: 3 }
  const { rate, startMs, memory } = await interleaved(
    { one: withSites(1), many: withSites(SITES) },
    async (server) => ({
      startMs: server.startMs,
      memory: server.residentMiB(),
      rate: await rateOf(server, work),
    }),
  )
  report.atLeast(`Requests a second with ${SITES} sites, against one`, rate.many / rate.one, 0.85)
  report.figure('  start, against one', startMs.many / startMs.one)
  report.figure('  further memory, MiB', memory.many - memory.one)
}

export default async function hosting({ disk, report }) {
  for (const part of [http2, manySites]) await part(disk, report)
}
