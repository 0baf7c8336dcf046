// Runs test files side by side, and prints the failures and a summary. With --quick, it runs only the unit tests.
// tap's own command would add a TypeScript loader and process tracking to each file and each of its children.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'

const TIME_LIMIT_SECONDS = 600
// Tests spend much of their time waiting for a timer or another program.
const JOBS = availableParallelism() + 2
/** A test is slow if it starts the command, an outside program or Lua's threads. */
const SLOW =
  /\b(runCommand|startCommand|launch|needs|openBrowser)\(|enable_lua|meerkat\/lua|\.\/site\.js|from 'typescript'/
/** A unit test is not slow, and has no helper but these. The others wait, run scripts or start a second server. */
const UNIT_HELPERS = /support\/(dav|logins|property|servers|tree)\.js|\/dist\//
const INSTALLS = /support\/package\.js/

const isUnitTest = (code) =>
  !SLOW.test(code) && [...code.matchAll(/from '(\..*)'/g)].every(([, path]) => UNIT_HELPERS.test(path))

function testFilesAt(path) {
  if (!statSync(path).isDirectory()) return [path]
  const names = readdirSync(path, { recursive: true }).filter((name) => name.endsWith('.test.js'))
  return names.sort().map((name) => join(path, name))
}

async function runFile({ file, installs }) {
  const env = { TAP_TIMEOUT: String(TIME_LIMIT_SECONDS), ...process.env }
  // Reading them costs each start of Node a tenth of a second, and only npm leaves this machine.
  if (!installs) delete env.NODE_EXTRA_CA_CERTS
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

const flags = process.argv.slice(2).filter((word) => word.startsWith('--'))
const paths = process.argv.slice(2).filter((word) => !word.startsWith('--'))
const queue = (paths.length > 0 ? paths : ['test'])
  .flatMap(testFilesAt)
  .map((file) => ({ file, code: readFileSync(file, 'utf8') }))
  .filter(({ code }) => !flags.includes('--quick') || isUnitTest(code))
  .map(({ file, code }) => ({ file, installs: INSTALLS.test(code), isSlow: SLOW.test(code) }))
  // The longest start first, so that no core idles at the end.
  .sort((a, b) => b.installs - a.installs || b.isSlow - a.isSlow)
const total = { passed: 0, failed: 0, skipped: 0 }

async function work() {
  for (let job = queue.shift(); job; job = queue.shift()) {
    const startedAt = Date.now()
    const { output, ...counts } = await runFile(job)
    for (const name in total) total[name] += counts[name]
    if (flags.includes('--times'))
      console.log(`${((Date.now() - startedAt) / 1000).toFixed(1)} s ${job.file}`)
    for (const [, skip] of output.matchAll(/^ *ok \d+ - (.* # SKIP.*)/gm)) console.log(`${job.file}: ${skip}`)
    const failures = output
      .replace(/^ *(ok \d|1\.\.\d|# Subtest|TAP version).*\n/gm, '')
      .replace(/\n{2,}/g, '\n')
    if (counts.failed > 0) console.log(`FAILED ${job.file}\n${failures}`)
  }
}

await Promise.all(Array.from({ length: JOBS }, work))
console.log(
  `${total.passed} passed, ${total.failed} failed${total.skipped ? `, ${total.skipped} skipped` : ''}`,
)
process.exitCode = total.failed > 0 || total.passed === 0 ? 1 : 0
