// npm run bench [-- PART...]. BENCH_ROUNDS and BENCH_SECONDS set the effort, and BENCH_CHART names a file for the chart.
import os from 'node:os'
import { DOKUWIKI, PHP_FPM } from '../support/php.js'
import { findProgram, run } from '../support/programs.js'
import { tree } from '../support/tree.js'
import { ROUNDS } from './measure.js'
import { LOAD_CORE } from './processes.js'

const PARTS = [
  'peers',
  'websites',
  'hosting',
  'php',
  'share',
  'costs',
  'growth',
  'scripts',
  'memory',
  'throttle',
]

const shown = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 })

function judge(name, value, isMet, goal) {
  console.log(`${name}: ${shown(value)} (${goal}: ${isMet ? 'met' : 'MISSED'})`)
  if (!isMet) process.exitCode = 1
}

const report = {
  figure: (name, value) => console.log(`${name}: ${shown(value)}`),
  atLeast: (name, value, floor) => judge(name, value, value >= floor, `at least ${floor}`),
  atMost: (name, value, ceiling) => judge(name, value, value <= ceiling, `at most ${ceiling}`),
  rates(work, rates) {
    const cells = Object.entries(rates).map(([name, rate]) => `${name} ${shown(rate)}`)
    console.log(`${work}, requests a second: ${cells.join('; ')}`)
  },
}

const parts = process.argv.length > 2 ? process.argv.slice(2) : PARTS
const missing = [
  'wrk',
  'taskset',
  'curl',
  ...(parts.includes('peers') ? ['nginx', 'lighttpd', 'caddy', 'civetweb'] : []),
  ...(parts.includes('websites') ? ['nginx', 'caddy'] : []),
  ...(parts.includes('hosting') ? ['h2load', 'caddy', 'openssl'] : []),
  ...(parts.includes('share') ? ['apache2', 'unzip'] : []),
  ...(parts.includes('php') ? ['nginx', 'caddy', 'php-cgi', PHP_FPM, DOKUWIKI] : []),
].filter((name) => !findProgram(name))
if (missing.length > 0) throw new Error(`the benchmark needs ${missing.join(', ')}`)
if (parts.some((part) => !PARTS.includes(part))) throw new Error(`the parts are ${PARTS.join(', ')}`)

await run('taskset', ['-a', '-cp', LOAD_CORE, String(process.pid)])
console.log(`${os.cpus()[0].model}, Node ${process.version}, medians of ${ROUNDS} rounds`)
for (const part of parts) {
  const cleanUps = []
  try {
    const disk = tree({ teardown: (cleanUp) => cleanUps.push(cleanUp) })
    await (await import(`./${part}.js`)).default({ disk, report })
  } finally {
    for (const cleanUp of cleanUps) cleanUp()
  }
}
