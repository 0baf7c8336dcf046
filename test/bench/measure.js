import assert from 'node:assert/strict'
import { run } from '../support/programs.js'
import { withServer } from './processes.js'

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3)
export const SECONDS = Number(process.env.BENCH_SECONDS ?? 3)
// On one core, V8's compiler competes with the requests for the first seconds.
const WARM_UP_SECONDS = 4

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** Requests a second. A run with any failed request is no result. */
export async function wrk(url, { connections = 32, seconds = SECONDS, script } = {}) {
  const flags = [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout',
    '20s',
    ...(script ? ['-s', script] : []),
  ]
  const { stdout } = await run('wrk', [...flags, url])
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/, stdout)
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1])
}

/** Each round measures every contender in a fresh process, so that drift in the machine hits all alike. */
export async function interleaved(contenders, measure) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]))
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, commandFor] of Object.entries(contenders))
      samples[name].push(await withServer(commandFor, measure))
  }
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]))
}

/** Median requests a second by contender. The body is checked before and after the load. */
export function rates(contenders, { path, check, ...load }) {
  return interleaved(contenders, async ({ url, ask }) => {
    await check(await ask(path), ask)
    await wrk(url + path, { ...load, seconds: WARM_UP_SECONDS })
    const rate = await wrk(url + path, load)
    await check(await ask(path), ask)
    return rate
  })
}
