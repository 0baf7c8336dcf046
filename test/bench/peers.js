import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import { HEAD, sh } from '../support/scripts.js'
import { drawChart } from './chart.js'
import { caddy, civetweb, lighttpd, meerkat, nginx, nodeServer } from './contenders.js'
import { ratesInTurns } from './measure.js'

const STATIC = '@fastify/static'

const GUARDED = '1 KiB with ACL, hiding and log'

const FLOORS = {
  '1 KiB file': { nginx: 1 },
  [GUARDED]: { nginx: 0.9 },
  '100 KiB file': { nginx: 0.9 },
  '10 MiB file': { nginx: 1 },
  '10,000 files of 4 KiB': { nginx: 0.8 },
  'Listing of 10,000 files': { nginx: 0.5 },
  'Shell CGI': { CivetWeb: 0.6 },
}

/** Those of Chromium for a script. */
const BROWSER_HEADERS = {
  Connection: 'keep-alive',
  'sec-ch-ua-platform': '"Linux"',
  'User-Agent':
    'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  'sec-ch-ua': '"Chromium";v="140", "Not=A?Brand";v="24"',
  'sec-ch-ua-mobile': '?0',
  Accept: '*/*',
  'Sec-Fetch-Site': 'same-origin',
  'Sec-Fetch-Mode': 'no-cors',
  'Sec-Fetch-Dest': 'script',
  Referer: 'http://127.0.0.1/',
  'Accept-Encoding': 'gzip, deflate, br, zstd',
  'Accept-Language': 'en-GB,en;q=0.9',
}

/** A load of `count` requests with a browser's headers, each with a cookie of its own. `path` is Lua, and may use `n`. */
function asBrowsers(disk, name, count, path) {
  disk.write({
    [`${name}.lua`]: `local all = {}
      function init()
        for n = 1, ${count} do
          wrk.headers.Cookie = "session=" .. math.random(1e15)
          all[n] = wrk.format(nil, ${path})
        end
      end
      function request() return all[math.random(${count})] end`,
  })
  return { script: disk.at(`${name}.lua`), headers: BROWSER_HEADERS }
}

/** Writes `count` files of 4 KiB, and gives the load that asks for them at random. */
export function manyFiles(disk, folder, count) {
  const bodyOf = (n) => Buffer.alloc(4096, `${n} `)
  disk.write({ [`www/${folder}/`]: '' })
  for (let n = 1; n <= count; n++) fs.writeFileSync(disk.at(`www/${folder}/${n}.bin`), bodyOf(n))
  const check = async (_first, ask) => {
    for (let n = 1; n <= count; n += count / 20)
      assert.ok((await ask(`/${folder}/${n}.bin`)).bytes.equals(bodyOf(n)))
  }
  return {
    path: `/${folder}/1.bin`,
    check,
    ...asBrowsers(disk, folder, count, `"/${folder}/" .. n .. ".bin"`),
  }
}

export function oneFile(disk, size) {
  const body = randomBytes(size)
  disk.write({ [`www/${size}.bin`]: body })
  const path = `/${size}.bin`
  return {
    path,
    check: ({ bytes }) => assert.ok(bytes.equals(body)),
    ...asBrowsers(disk, size, 1000, `"${path}"`),
  }
}

export default async function peers({ disk, report }) {
  fs.writeFileSync(disk.at('www/hello.cgi'), sh(`${HEAD}; echo hello`), { mode: 0o755 })
  const works = {
    '1 KiB file': { ...oneFile(disk, 1 << 10), warmUpSeconds: 4 },
    '100 KiB file': oneFile(disk, 100 << 10),
    '10 MiB file': oneFile(disk, 10 << 20),
    '10,000 files of 4 KiB': { ...manyFiles(disk, 'many', 10_000), warmUpSeconds: 6 },
    'Listing of 10,000 files': {
      path: '/many/',
      connections: 1,
      seconds: 2,
      warmUpSeconds: 3,
      pauseMs: 300,
      check: ({ text }) => assert.equal(new Set(text.match(/\d+\.bin/g)).size, 10_000),
      only: ['Meerkat', 'nginx', 'lighttpd', 'CivetWeb'],
    },
    'Shell CGI': {
      path: '/hello.cgi',
      connections: 8,
      pauseMs: 300,
      check: ({ text }) => assert.equal(text, 'hello\n'),
      only: ['Meerkat', 'lighttpd', 'CivetWeb'],
    },
  }
  const contenders = {
    Meerkat: meerkat(disk.root),
    nginx: nginx(disk),
    lighttpd: lighttpd(disk),
    Caddy: caddy(disk, `root * "${disk.root}"\nfile_server`),
    CivetWeb: civetweb(disk),
    sirv: nodeServer('sirv', disk.root),
    [STATIC]: nodeServer('fastify-static', disk.root),
  }
  const rates = await ratesInTurns(contenders, works)
  const guarded = {
    Meerkat: meerkat(disk.root, '-l', '+10/8,+127/8', '-x', '**.bak$|secret*', '-a', disk.at('meerkat.log')),
    nginx: nginx(
      disk,
      'root www; autoindex on; allow 10.0.0.0/8; allow 127.0.0.0/8; deny all; access_log nginx.log; location ~ (\\.bak$|/secret) { return 404; }',
    ),
  }
  Object.assign(rates, await ratesInTurns(guarded, { [GUARDED]: works['1 KiB file'] }))

  for (const [name, floors] of Object.entries(FLOORS)) {
    report.rates(name, rates[name])
    for (const [peer, floor] of Object.entries(floors))
      report.atLeast(`  against ${peer}`, rates[name].Meerkat / rates[name][peer], floor)
  }
  // nginx looks at a cached file again only after a minute.
  const alike = { Meerkat: meerkat(disk.root, '--file-cache-ms', '60000'), nginx: contenders.nginx }
  const { rate } = await ratesInTurns(alike, { rate: works['10,000 files of 4 KiB'] })
  report.rates('10,000 files, checked once a minute', rate)
  if (process.env.BENCH_CHART) fs.writeFileSync(process.env.BENCH_CHART, drawChart(rates))
}
