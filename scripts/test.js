// Runs test files side by side, and prints the failures and a summary.
// tap's own command adds a TypeScript loader and process tracking to each file, which doubles the time.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'

const TIME_LIMIT_SECONDS = 300
// Tests spend much of their time waiting for a timer or another program.
const JOBS = availableParallelism() + 1

function testFilesAt(path) {
  if (!statSync(path).isDirectory()) return [path]
  return readdirSync(path, { recursive: true })
    .filter((name) => name.endsWith('.test.js'))
    .map((name) => join(path, name))
    .sort()
}

async function runFile(file) {
  const env = { TAP_TIMEOUT: String(TIME_LIMIT_SECONDS), ...process.env }
  const child = spawn(process.execPath, [file], { env, stdio: ['ignore', 'pipe', 'pipe'] })
  let output = ''
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (output += text))
  const [code] = await once(child, 'close')
  const summary = /^# \{ total: .*\}$/m.exec(output)?.[0] ?? ''
  const count = (name) => Number(new RegExp(`${name}: (\\d+)`).exec(summary)?.[1] ?? 0)
  const isBroken = code !== 0 || count('total') === 0
  return { output, passed: count('pass'), skipped: count('skip'), failed: count('fail') || Number(isBroken) }
}

const paths = process.argv.slice(2)
const queue = (paths.length > 0 ? paths : ['test']).flatMap(testFilesAt)
const total = { passed: 0, failed: 0, skipped: 0 }

async function work() {
  for (let file = queue.shift(); file; file = queue.shift()) {
    const startedAt = Date.now()
    const result = await runFile(file)
    for (const name in total) total[name] += result[name]
    if (process.env.TIMES) console.log(`${((Date.now() - startedAt) / 1000).toFixed(1)} s ${file}`)
    for (const [, skip] of result.output.matchAll(/^ *ok \d+ - (.* # SKIP.*)/gm))
      console.log(`${file}: ${skip}`)
    if (result.failed > 0)
      console.log(
        `FAILED ${file}\n${result.output.replace(/^ *(ok \d|1\.\.\d|# Subtest|TAP version).*\n/gm, '').replace(/\n{2,}/g, '\n')}`,
      )
  }
}

await Promise.all(Array.from({ length: JOBS }, work))
console.log(
  `${total.passed} passed, ${total.failed} failed${total.skipped ? `, ${total.skipped} skipped` : ''}`,
)
process.exitCode = total.failed > 0 || total.passed === 0 ? 1 : 0
