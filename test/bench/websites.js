import assert from 'node:assert/strict'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import { gunzipSync } from 'node:zlib'
import { backEnd } from '../support/back-end.js'
import { curl } from '../support/programs.js'
import { caddy, meerkat, nginx } from './contenders.js'
import { memoryRise, ratesInTurns } from './measure.js'
import { oneFile } from './peers.js'
import { LOAD_CORE, withServer } from './processes.js'

const GIB = 2 ** 30

async function compressed(disk, report) {
  // Real code, since made-up text compresses too well.
  const script = fs
    .readFileSync(createRequire(import.meta.url).resolve('typescript'))
    .subarray(2 << 20)
    .subarray(0, 200 << 10)
  disk.write({ 'www/app.js': script })
  const work = {
    path: '/app.js',
    headers: { 'accept-encoding': 'gzip' },
    check: ({ bytes }) => assert.ok(gunzipSync(bytes).equals(script)),
    warmUpSeconds: 4,
  }
  const contenders = {
    Meerkat: meerkat(disk.root, '--site'),
    nginx: nginx(disk, 'root www; autoindex on; gzip on; gzip_types *;'),
    Caddy: caddy(disk, `root * "${disk.root}"\nencode gzip\nfile_server`),
  }
  const { rate } = await ratesInTurns(contenders, { rate: work })
  report.rates('200 KiB script with gzip', rate)
  report.atLeast('  against nginx', rate.Meerkat / rate.nginx, 10)
}

async function proxied(disk, report) {
  const work = { ...oneFile(disk, 1 << 10), warmUpSeconds: 6 }
  const measure = ({ url, port }) =>
    ratesInTurns(
      {
        Meerkat: meerkat(disk.root, '--reverse-proxy', `/=${url}`),
        Caddy: caddy(disk, `reverse_proxy 127.0.0.1:${port}`),
      },
      { rate: work },
    )
  const { rate } = await withServer(nginx(disk), measure, LOAD_CORE)
  report.rates('Reverse proxy, 1 KiB', rate)
  report.atLeast('  against Caddy', rate.Meerkat / rate.Caddy, 1)
}

async function proxyMemory(disk, report) {
  const file = disk.at('gib')
  fs.writeFileSync(file, '')
  fs.truncateSync(file, GIB)
  const cleanUps = []
  const { url } = await backEnd({ teardown: (cleanUp) => cleanUps.push(cleanUp) }, (request, response) => {
    let size = 0
    request.on('data', ({ length }) => (size += length))
    if (request.method === 'GET') fs.createReadStream(file).pipe(response)
    else request.on('end', () => response.end(String(size)))
  })
  const transfers = { up: ['-T', file], down: ['-o', '/dev/null', '-w', '%{size_download}200'] }
  for (const [way, flags] of Object.entries(transfers)) {
    const rise = await withServer(meerkat(disk.root, '--reverse-proxy', `/=${url}`), (server) =>
      memoryRise(server, async () =>
        assert.equal((await curl(...flags, `${server.url}/a`)).text, String(GIB)),
      ),
    )
    report.atMost(`Rise in memory for 1 GiB ${way} through the reverse proxy, MiB`, rise, 100)
  }
  for (const cleanUp of cleanUps) cleanUp()
}

export default async function websites({ disk, report }) {
  for (const part of [compressed, proxied, proxyMemory]) await part(disk, report)
}
