import fs from 'node:fs'
import t from 'tap'
import { sleep, until } from '../../support/client.js'
import { onLinux, openFiles } from '../../support/programs.js'
import { childrenOf, HEAD, processesIn, sh } from '../../support/scripts.js'
import { serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const STUBBORN = "trap '' TERM; sleep 300 & sleep 300"
const noneLeft = (site) => until(() => processesIn(site.root).length === 0)

t.test('a silent script gets 504, and its whole group ends', onLinux, async (t) => {
  const site = await serve(
    t,
    { 'www/a.cgi': sh(STUBBORN), 'www/late.cgi': sh(`${HEAD}; echo x; ${STUBBORN}`) },
    { cgi_timeout_ms: 500 },
  )
  t.equal(await site.status('/a.cgi'), 504)
  await t.rejects(site.ask('/late.cgi'), /aborted/)
  await site.logged(/silent for 500 ms \(cgi_timeout_ms\)/)
  await noneLeft(site)
})

t.test('HEAD does not leave an endless script running', onLinux, async (t) => {
  const site = await serve(t, { 'www/a.cgi': sh(`${HEAD}; while sleep .05; do echo x; done`) })
  t.equal(await site.status('/a.cgi', { method: 'HEAD' }), 200)
  await noneLeft(site)
})

t.test('a client that leaves, or a shutdown, ends the group', onLinux, async (t) => {
  const site = await serve(t, { 'www/a.cgi': sh(`${HEAD}; echo x; ${STUBBORN}`) })
  ;(await site.open('/a.cgi')).destroy()
  await noneLeft(site)
  ;(await site.open('/a.cgi')).on('error', () => {})
  await until(() => processesIn(site.root).length >= 2)
  await site.server.stop({ drainMs: 0 })
  // On a busy machine, two starts are enough to bring up the spawner, which stays for a second.
  const isScript = (pid) => !fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('spawnerMain')
  t.same(childrenOf(process.pid).filter(isScript), [])
  await noneLeft(site)
})

t.test('so many run at once, a bounded queue waits, and the rest get 503', async (t) => {
  const files = { 'www/a.cgi': sh(`echo >> started; until [ -e go ]; do sleep .05; done; ${HEAD}`) }
  const site = await serve(t, files, { num_threads: 2 })
  const statuses = []
  const all = Promise.all(Array.from({ length: 40 }, async () => statuses.push(await site.status('/a.cgi'))))
  await until(() => statuses.length === 6 && site.has('www/started'))
  await sleep(200)
  t.same([statuses, site.read('www/started').length], [Array(6).fill(503), 2])
  site.write({ 'www/go': '' })
  await all
  t.equal(statuses.filter((status) => status === 200).length, 34)
})

t.test(
  'frequent scripts are started by a small process, which may die, and which leaves when idle',
  onLinux,
  async (t) => {
    const disk = tree(t, {
      'www/a.cgi': sh(`echo warning >&2; ${HEAD}; echo $PPID; cat`),
      'www/long.cgi': sh(`${HEAD}; echo $PPID; ${STUBBORN}`),
      'www/bad.cgi': '#!/absent',
    })
    const site = await startCommand(t, [disk.root, '-p', '127.0.0.1:0'])
    const parent = async () => parseInt(await site.text('/a.cgi'))
    const spawner = () =>
      until(async () =>
        (await Promise.all(Array.from({ length: 8 }, parent))).find((pid) => pid !== site.child.pid),
      )
    const first = await spawner()
    const body = 'x'.repeat(1 << 20)
    t.ok((await site.text('/a.cgi', { method: 'POST', body })) === `${first}\n${body}`)
    t.equal(await site.status('/bad.cgi'), 500)
    t.ok(
      await until(() =>
        /a\.cgi: warning.*cannot start "\/absent": it is not installed/s.test(site.output.stderr),
      ),
    )

    const broken = (await site.open('/long.cgi')).toArray().catch(() => {})
    process.kill(first, 'SIGKILL')
    await Promise.all([broken, noneLeft(disk)])
    t.not(await spawner(), first)
    await until(() => childrenOf(site.child.pid).length === 0)
    t.equal(await parent(), site.child.pid)
  },
)

t.test('1,000 aborted requests leave no process, descriptor or temporary file', onLinux, async (t) => {
  const disk = tree(t, {
    'tmp/': '',
    'www/a.cgi': sh(`${HEAD}; echo x; sleep 300 & cat; sleep 300`),
    'www/ok.cgi': sh(HEAD),
  })
  const env = { ...process.env, TMPDIR: disk.at('tmp') }
  const site = await startCommand(t, [disk.root, '-p', '127.0.0.1:0', '-t', '8'], { env })
  const { pid } = site.child
  await site.ask('/ok.cgi')
  await sleep(1200)
  const before = openFiles('', pid).length
  const starts = [
    'GET /a.cgi HTTP/1.1\r\n',
    'POST /a.cgi HTTP/1.1\r\nContent-Length: 99\r\n',
    'POST /a.cgi HTTP/1.1\r\nTransfer-Encoding: chunked\r\n',
  ]
  const abortMany = async (lane) => {
    for (let n = 0; n < 50; n++) {
      const socket = await site.connect()
      socket.write(`${starts[(lane + n) % 3]}Host: a\r\n\r\n${(lane + n) % 3 ? '1\r\nx\r\n' : ''}`)
      await sleep((n % 5) * 20)
      socket.destroy()
    }
  }
  await Promise.all(Array.from({ length: 20 }, (_, lane) => abortMany(lane)))
  await until(() => childrenOf(pid).length === 0 && openFiles('', pid).length <= before)
  await noneLeft(disk)
  t.same([fs.readdirSync(disk.at('tmp')), await site.status('/ok.cgi')], [[], 200])
})
