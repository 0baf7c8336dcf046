import fs from 'node:fs'
import path from 'node:path'
import t from 'tap'
import { sleep, until } from '../../support/client.js'
import { childrenOf, sh } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'
import { groupOf, isRunning, kill, PAGES, pidIn, socketOf, startAndLeave, withPhp } from './pages.js'

const php = (t, files = {}, options = {}) =>
  serve(t, { ...PAGES, ...files }, { preset: 'php', php_workers: 1, ...options })
const times = (count, work) => Promise.all(Array.from({ length: count }, (_, n) => work(n)))
/** Each run leaves one byte, so that a repeated request shows. */
const COUNTED = { 'www/count.php': '<?php file_put_contents("runs", "x", FILE_APPEND); echo getmypid();' }

t.test(
  'it starts on first use, with one opcache and a private socket, and ends with the server',
  withPhp,
  async (t) => {
    const files = {
      'www/old.php': '',
      'www/cached.php': '<?php echo getmypid(), " ", (int) opcache_is_script_cached(__DIR__ . "/old.php");',
      'www/settings.php': '<?php echo ini_get("user_agent"), ",", `printenv GIVEN PHP_FCGI_MAX_REQUESTS`;',
    }
    const site = await php(t, files, {
      php_workers: 2,
      cgi_environment: 'GIVEN=yes',
      cgi_interpreter_args: '-d "user_agent=a b"',
    })
    fs.utimesSync(site.at('www/old.php'), 1e9, 1e9)
    t.same(childrenOf(process.pid), [])
    t.equal(await site.text('/settings.php'), 'a b,yes\n10001\n')

    await site.status('/old.php')
    const waiting = site.text('/waits.php?first')
    const first = await pidIn(site, 'first')
    t.match(await site.text('/cached.php'), new RegExp(`^(?!${first} )\\d+ 1$`))
    site.write({ 'www/go': '' })
    await waiting

    const parent = await site.text('/parent.php')
    const folder = path.dirname(socketOf(parent))
    t.same(
      [fs.statSync(folder).mode & 0o777, groupOf(parent).length],
      [0o700, 4],
      'parent, watcher and two children',
    )
    await site.server.stop()
    t.notOk(fs.existsSync(folder))
    await until(() => groupOf(parent).length === 0)
  },
)

t.test('PHP replaces a process after so many requests, and none is lost or repeated', withPhp, async (t) => {
  const site = await php(t, COUNTED, { num_threads: 1, cgi_environment: 'PHP_FCGI_MAX_REQUESTS=500' })
  const served = {}
  await times(4, async () => {
    for (let n = 0; n < 260; n++) {
      const pid = await site.text('/count.php', n % 2 ? { method: 'POST', body: 'x' } : {})
      served[pid] = (served[pid] ?? 0) + 1
    }
  })
  t.same([Object.values(served).sort(), site.read('www/runs').length], [[40, 500, 500], 1040])
})

t.test(
  'nor when a process comes back from a cut connection with part of its requests used',
  withPhp,
  async (t) => {
    const site = await php(t, COUNTED, { num_threads: 1, cgi_environment: 'PHP_FCGI_MAX_REQUESTS=4' })
    for (let round = 0; round < 5; round++) {
      await startAndLeave(site, site, `left${round}`)
      await sleep(200)
      site.write({ 'www/go': '' })
      t.same(await times(5 + round, () => site.status('/count.php')), Array(5 + round).fill(200))
      fs.rmSync(site.at('www/go'))
    }
    t.equal(site.read('www/runs').length, 35)
  },
)

t.test('a crash costs only the request that was running, which is not repeated', withPhp, async (t) => {
  const site = await php(t, {
    'www/dies.php': '<?php file_put_contents("runs", "x", FILE_APPEND); posix_kill(getmypid(), 9);',
  })
  t.same(
    [await site.status('/dies.php'), await site.status('/pid.php'), site.read('www/runs')],
    [502, 200, 'x'],
  )
  for (const page of ['/pid.php', '/parent.php']) {
    const before = await site.text(page)
    kill(before)
    await until(() => !isRunning(before) && (page === '/pid.php' || groupOf(before).length === 0))
    t.match(await site.text(page), new RegExp(`^(?!${before}$)\\d+$`))
  }
  await site.logged(/php-cgi: it was killed by SIGKILL/)
})

t.test('a php-cgi that cannot start gives 502, and is tried ever more slowly', withPhp, async (t) => {
  const disk = tree(t, { 'php-cgi': sh('[ -e "$0.mended" ] && exec php-cgi "$@"; echo broken; exit 3') })
  fs.chmodSync(disk.at('php-cgi'), 0o755)
  const site = await php(t, {}, { cgi_interpreter: disk.at('php-cgi') })
  const startedAt = performance.now()
  for (let n = 0; n < 4; n++) t.equal(await site.status('/pid.php'), 502)
  t.ok(performance.now() - startedAt > 690)
  await site.logged(/php-cgi: broken[^]*status 3; the next start is in 800 ms/)
  disk.write({ 'php-cgi.mended': '' })
  t.equal(await site.status('/pid.php'), 200)
})

t.test('a hung process is ended, once the scripts beside it are done', withPhp, async (t) => {
  const stream =
    '<?php while (!file_exists("enough")) { echo str_repeat(".", 9000); flush(); usleep(50000); } echo "end";'
  const site = await php(t, { 'www/stream.php': stream }, { php_workers: 2, cgi_timeout_ms: 1000 })
  const streamed = (await site.open('/stream.php')).toArray()
  t.equal(await site.status('/waits.php?hung'), 504)
  t.equal(await site.status('/pid.php'), 200)
  site.write({ 'www/enough': '' })
  t.match(String(Buffer.concat(await streamed)), /\.end$/)
  await until(() => !isRunning(site.read('www/hung')))

  const left = await startAndLeave(site, site, 'left')
  await until(() => !isRunning(left))
  await site.logged(/a process was away for 1000 ms/)
  t.same([site.has('www/done'), await site.status('/pid.php')], [false, 200])
})

t.test('when the client leaves, the script decides', withPhp, async (t) => {
  const site = await php(t, {
    'www/loop.php': `<?php ignore_user_abort($_GET["stay"]);
      register_shutdown_function(fn () => file_put_contents(__DIR__ . "/end$_GET[stay]", connection_aborted() . $GLOBALS["more"]));
      $more = ""; while (!connection_aborted()) { echo str_repeat(".", 9000); flush(); usleep(10000); } $more = " and on";`,
  })
  for (const stay of [0, 1]) (await site.open(`/loop.php?stay=${stay}`)).destroy()
  t.same([await pidIn(site, 'end0'), await pidIn(site, 'end1')], ['1', '1 and on'])
})

t.test('pages that call their own site get spare processes, which leave again', withPhp, async (t) => {
  const calls =
    '<?php echo $_GET["n"] ? file_get_contents("http://$_SERVER[HTTP_HOST]/calls.php?n=" . ($_GET["n"] - 1)) : "end";'
  const site = await php(t, { 'www/calls.php': calls }, { php_workers: 2 })
  t.same(await times(2, () => site.text('/calls.php?n=2')), ['end', 'end'])
  t.ok(childrenOf(process.pid).length > 1)
  await until(() => childrenOf(process.pid).length === 1)
})

t.test('spares stop at num_threads, and a request that waits too long gets 503', withPhp, async (t) => {
  const site = await php(t, {}, { php_workers: 2, num_threads: 3, cgi_timeout_ms: 2000 })
  const statuses = await times(4, (n) =>
    site.status(`/waits.php?run${n}`).finally(() => site.write({ 'www/go': '' })),
  )
  const runs = fs.readdirSync(site.root).filter((name) => name.startsWith('run'))
  t.same([runs.length, statuses.filter((status) => status === 503).length], [3, 1])
})

t.test('endless streams keep at most four retired groups', withPhp, async (t) => {
  const stream = '<?php for (;;) { echo str_repeat(".", 9000); flush(); usleep(20000); }'
  const site = await php(t, { 'www/stream.php': stream }, { php_workers: 2, cgi_timeout_ms: 600 })
  const streams = []
  for (let n = 0; n < 5; n++) {
    streams.push((await site.open('/stream.php')).on('error', () => {}).resume())
    t.equal(await site.status('/waits.php?hung'), 504)
  }
  t.equal(await site.status('/pid.php'), 200)
  await until(() => streams[0].destroyed)
  t.equal(streams.filter(({ destroyed }) => destroyed).length, 1)
})

t.test('the last request of a process keeps its answer, with any body', withPhp, async (t) => {
  const site = await php(
    t,
    { 'www/a.php': '<?php readfile("php://input");' },
    { cgi_environment: 'PHP_FCGI_MAX_REQUESTS=1' },
  )
  for (const body of ['', 'x', 'x'.repeat(200_000)]) {
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }])
      t.ok(
        (await times(4, () => site.text('/a.php', { method: 'POST', body, headers }))).every(
          (text) => text === body,
        ),
      )
  }
})
