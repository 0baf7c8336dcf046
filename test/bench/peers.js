import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import { HEAD, sh } from '../support/scripts.js'
import { drawChart } from './chart.js'
import { civetweb, lighttpd, meerkat, nginx, nodeServer } from './contenders.js'
import { interleaved, rateOf } from './measure.js'

const STATIC = '@fastify/static'

const FLOORS = {
  '1 KiB file': { [STATIC]: 5, CivetWeb: 1.8 },
  '100 KiB file': { CivetWeb: 1, nginx: 0.7 },
  '10 MiB file': { nginx: 0.7 },
  '10,000 files of 4 KiB': { CivetWeb: 1 },
  'Listing of 10,000 files': { CivetWeb: 1 },
  'Shell CGI': { CivetWeb: 0.6 },
}

/** Writes `count` files of 4 KiB, and gives the load that asks for them at random. */
export function manyFiles(disk, folder, count) {
  const bodyOf = (n) => Buffer.alloc(4096, `${n} `)
  disk.write({
    [`www/${folder}/`]: '',
    [`${folder}.lua`]: `local all = {}
      function init() for n = 1, ${count} do all[n] = wrk.format(nil, "/${folder}/" .. n .. ".bin") end end
      function request() return all[math.random(${count})] end`,
  })
  for (let n = 1; n <= count; n++) fs.writeFileSync(disk.at(`www/${folder}/${n}.bin`), bodyOf(n))
  const check = async (_first, ask) => {
    for (let n = 1; n <= count; n += count / 20)
      assert.ok((await ask(`/${folder}/${n}.bin`)).bytes.equals(bodyOf(n)))
  }
  return { path: `/${folder}/1.bin`, script: disk.at(`${folder}.lua`), check }
}

export function oneFile(disk, size) {
  const body = randomBytes(size)
  disk.write({ [`www/${size}.bin`]: body })
  return { path: `/${size}.bin`, check: ({ bytes }) => assert.ok(bytes.equals(body)) }
}

export default async function peers({ disk, report }) {
  fs.writeFileSync(disk.at('www/hello.cgi'), sh(`${HEAD}; echo hello`), { mode: 0o755 })
  const works = {
    '1 KiB file': { ...oneFile(disk, 1 << 10), warmUpSeconds: 6 },
    '100 KiB file': oneFile(disk, 100 << 10),
    '10 MiB file': oneFile(disk, 10 << 20),
    '10,000 files of 4 KiB': { ...manyFiles(disk, 'many', 10_000), warmUpSeconds: 3 },
    'Listing of 10,000 files': {
      path: '/many/',
      connections: 1,
      check: ({ text }) => assert.equal(new Set(text.match(/\d+\.bin/g)).size, 10_000),
      only: ['Meerkat', 'nginx', 'lighttpd', 'CivetWeb'],
    },
    'Shell CGI': {
      path: '/hello.cgi',
      connections: 8,
      check: ({ text }) => assert.equal(text, 'hello\n'),
      only: ['Meerkat', 'lighttpd', 'CivetWeb'],
    },
  }
  const contenders = {
    Meerkat: meerkat(disk.root),
    nginx: nginx(disk),
    lighttpd: lighttpd(disk),
    CivetWeb: civetweb(disk),
    [STATIC]: nodeServer('fastify-static', disk.root),
    'node:http': nodeServer('bare', disk.root),
  }
  const rates = await interleaved(contenders, async (server, contender) => {
    const figures = {}
    for (const [name, { only = [contender], ...work }] of Object.entries(works)) {
      const isNode = !['nginx', 'lighttpd', 'CivetWeb'].includes(contender)
      if (only.includes(contender))
        figures[name] = await rateOf(server, isNode ? work : { ...work, warmUpSeconds: 0 })
    }
    return figures
  })

  for (const [name, floors] of Object.entries(FLOORS)) {
    report.rates(name, rates[name])
    for (const [peer, floor] of Object.entries(floors))
      report.atLeast(`  against ${peer}`, rates[name].Meerkat / rates[name][peer], floor)
  }
  if (process.env.BENCH_CHART) fs.writeFileSync(process.env.BENCH_CHART, drawChart(rates))
}
