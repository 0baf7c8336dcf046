import assert from 'node:assert/strict'
import { sleep } from '../support/client.js'
import { run } from '../support/programs.js'
import { withServer } from './processes.js'

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3)
export const SECONDS = Number(process.env.BENCH_SECONDS ?? 2)

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** Requests a second. A run with any failed request is no result. */
export async function wrk(url, { connections = 32, seconds = SECONDS, script, headers = {} } = {}) {
  const flags = [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout',
    '20s',
    ...(script ? ['-s', script] : []),
    ...Object.entries(headers).flatMap((field) => ['-H', field.join(': ')]),
  ]
  const { stdout } = await run('wrk', [...flags, url])
  assert.doesNotMatch(stdout, /Non-2xx/, stdout)
  // A server that closes each connection after a script shows up as read errors.
  assert.doesNotMatch(stdout, /(connect|timeout) [1-9]/, stdout)
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1])
}

const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value)]))
const mediansOf = (samples) => mapValues(samples, (byContender) => mapValues(byContender, median))

/**
 * Each round measures every contender in a fresh process, so that drift in the machine hits all alike.
 * `measure` gives figures by name. The result has their medians by that name and contender.
 */
export async function interleaved(contenders, measure, rounds = ROUNDS) {
  const samples = {}
  for (let round = 0; round < rounds; round++) {
    for (const [contender, commandFor] of Object.entries(contenders)) {
      const figures = await withServer(commandFor, (server) => measure(server, contender))
      for (const [name, value] of Object.entries(figures))
        ((samples[name] ??= {})[contender] ??= []).push(value)
    }
  }
  return mediansOf(samples)
}

/** Checks the body before and after the load. On one core, V8's compiler competes with the first requests. */
export async function rateOf({ url, ask }, { path, check, warmUpSeconds = 1, ...load }) {
  await check(await ask(path, { headers: load.headers }), ask)
  if (warmUpSeconds > 0) await wrk(url + path, { ...load, seconds: warmUpSeconds })
  const rate = await wrk(url + path, load)
  // lighttpd refuses a listing while it is still busy with the last one of the load.
  await sleep(300)
  await check(await ask(path, { headers: load.headers }), ask)
  return rate
}

const TURNS = 3

function withAll([first, ...others], work, servers = []) {
  if (!first) return work(servers)
  const [name, commandFor] = first
  return withServer(commandFor, (server) => withAll(others, work, [...servers, { name, ...server }]))
}

/**
 * Median rates by work and contender. A shared machine drifts within seconds, so all contenders run side by side and get
 * the load in short turns. Each round has fresh processes. A work may name the `only` contenders for it.
 */
export async function ratesInTurns(contenders, works) {
  const samples = {}
  for (let round = 0; round < ROUNDS; round++) {
    await withAll(Object.entries(contenders), async (servers) => {
      for (const [title, { only, path, check, warmUpSeconds = 1, ...load }] of Object.entries(works)) {
        const entrants = servers.filter(({ name }) => only?.includes(name) ?? true)
        const checkAll = async () => {
          for (const { ask } of entrants) await check(await ask(path, { headers: load.headers }), ask)
        }
        await checkAll()
        for (const { isNode, url } of entrants)
          await wrk(url + path, { ...load, seconds: isNode ? warmUpSeconds : 1 })
        for (let turn = 0; turn < TURNS; turn++) {
          for (const { name, url } of entrants) {
            ;((samples[title] ??= {})[name] ??= []).push(await wrk(url + path, { seconds: 1, ...load }))
            // A server may still be busy with the last requests of its load.
            await sleep(load.pauseMs ?? 50)
          }
        }
        await checkAll()
      }
    })
  }
  return mediansOf(samples)
}

export async function elapsedMs(work) {
  const startedAt = performance.now()
  await work()
  return performance.now() - startedAt
}

/** How far resident memory rises above its start while `work` runs, in MiB. */
export async function memoryRise({ residentMiB }, work) {
  const before = residentMiB()
  let peak = before
  const sampler = setInterval(() => (peak = Math.max(peak, residentMiB())), 20)
  await work().finally(() => clearInterval(sampler))
  return peak - before
}
