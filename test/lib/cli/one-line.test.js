// The command as people run it for a site: on a terminal, with workers, and through check and explain.
import { once } from 'node:events'
import fs from 'node:fs'
import t from 'tap'
import { WebSocket, WebSocketServer } from 'ws'
import { loadConfig } from 'fastify-meerkat'
import { backEnd } from '../../support/back-end.js'
import { clientFor, until } from '../../support/client.js'
import { accepting, decoded, SOURCE } from '../../support/encodings.js'
import { needs, onLinux } from '../../support/programs.js'
import { childrenOf, sh } from '../../support/scripts.js'
import { COMMAND, freePort, launch, runCommand, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const FILES = { 'www/index.html': 'shell', 'www/about.html': 'about', 'www/a.js': SOURCE }
const ANY_PORT = ['--host', '127.0.0.1', '--port', '0']

t.test('on a terminal, requests and errors are for people', needs('script'), async (t) => {
  const disk = tree(t, { ...FILES, 'www/a.cgi': sh('') })
  const onTerminal = async (flags) => {
    const port = await freePort()
    const line = `${process.execPath} '${COMMAND}' www --host 127.0.0.1 --port ${port} ${flags}`
    const env = { ...process.env, TERM: 'xterm', NO_COLOR: '' }
    const { output, child, exited } = launch(t, ['-qec', line, '/dev/null'], {
      program: ['script'],
      cwd: disk.dir,
      env,
    })
    const { ask } = clientFor(`http://127.0.0.1:${port}`)
    await until(() => ask('/about.html').catch(() => false))
    await ask('/a.cgi')
    child.stdin.write('\x03')
    await exited
    return output.stdout.replaceAll('\x1b', '')
  }
  const [usual, quiet] = await Promise.all([onTerminal('-a log'), onTerminal('-q')])
  t.match(usual, /\[32m200\[0m GET \/about.html \[2m5 B, \d+ ms, 127.0.0.1/)
  t.match(disk.read('log'), '"GET /about.html HTTP/1.1" 200')
  t.match(quiet, /^\[\d\d:\d\d:\d\d\] \[error\] .*\/a.cgi/)
  t.notMatch(quiet, /about|Meerkat/)
})

t.test('in a pipe, only a log named - shows requests; --open starts the browser', async (t) => {
  const disk = tree(t, FILES)
  fs.writeFileSync(disk.at('browser'), sh('echo "$1" > opened'), { mode: 0o755 })
  const env = { ...process.env, BROWSER: disk.at('browser') }
  const site = await startCommand(t, ['www', ...ANY_PORT, '-a', '-', '--open'], { cwd: disk.dir, env })
  await site.ask('/about.html')
  await until(() => site.output.stdout.includes('"GET /about.html HTTP/1.1" 200 5'))
  t.same([site.output.stdout.match(/about/g).length, disk.has('-')], [1, false])
  t.equal(await until(() => disk.has('opened') && disk.read('opened')), `${site.url}/\n`)
})

t.test('with workers, and through a reload', onLinux, async (t) => {
  const api = await backEnd(t)
  new WebSocketServer({ server: api.server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(data)),
  )
  const config = (to) =>
    `preset: spa\nerror_pages: ''\nredirects:\n  /old: { to: ${to}, status: 302 }\nreverse_proxy:\n  /api: ${api.url}\npath_headers:\n  /a.js: { X-A: 1 }`
  const disk = tree(t, { ...FILES, 'www/404.html': 'lost', 'site.yaml': config('/one') })
  const site = await startCommand(
    t,
    ['site.yaml', 'www', ...ANY_PORT, '--workers', '2', '--auth', 'ada:secret'],
    { cwd: disk.dir },
  )
  const auth = 'ada:secret'
  for (const pid of [site.child.pid, ...childrenOf(site.child.pid)])
    t.notMatch(fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8'), 'secret')
  for (let turn = 0; turn < 2; turn++) {
    const script = await site.ask('/a.js', accepting('br', {}, { auth }))
    t.same(
      [script.headers['x-a'], script.headers['content-encoding'], (await decoded(script)) === SOURCE],
      ['1', 'br', true],
    )
    t.match(
      [await site.status('/'), await site.text('/x', { auth }), await site.text('/x.js', { auth })],
      [401, 'shell', /^404/],
    )
    t.equal((await site.json('/api/a', { auth })).url, '/api/a')
  }
  const socket = new WebSocket(`${site.url}/api`, { auth })
  await once(socket, 'open')
  disk.write({ 'site.yaml': config('/two') })
  site.child.kill('SIGHUP')
  await until(() => site.output.stdout.includes('reloaded'))
  t.equal((await site.ask('/old', { auth })).headers.location, '/two')
  socket.send('still here')
  t.equal(String((await once(socket, 'message'))[0]), 'still here')
  socket.terminate()
})

t.test('check and explain', async (t) => {
  const { dir: cwd } = tree(t, FILES)
  const flags =
    '--spa www --auth ada:secret --reverse-proxy /api=http://127.0.0.1:8080/v1 --redirects /o/*=/:splat,/o/a=/b'.split(
      ' ',
    )
  const env = {
    ...process.env,
    MEERKAT_FALLBACK_EXCEPT: '/none',
    MEERKAT_HOST: 'a',
    MEERKAT_PORT: 'tcp://10.0.0.1:80',
  }
  const run = async (command, ...more) =>
    (await runCommand(t, [command, ...flags, ...more], { cwd, env })).stdout
  const explain = (url) => run('explain', url, '--user', 'ada')
  const checked = await run('check')
  t.match(checked, /^clean_urls +yes +\(preset spa\)$/m)
  t.match(checked, /^fallback_except +\/none +\(MEERKAT_FALLBACK_EXCEPT\)$/m)
  t.match(checked, /^auth +ada:\.\.\. +\(command line\)$/m)
  t.match(checked, /\/o\/a never applies[^]*own port/)
  t.match(checked, 'MEERKAT_HOST is not read; the nearest name is MEERKAT_LISTENING_PORTS')
  t.notMatch(checked, /secret|MEERKAT_PORT|object Object/)
  t.match(await explain('/api/x'), /login: ada[^]*reverse proxy: \/api to .*, as \/v1\/x\nResult: allowed/)
  t.match(await explain('/o/about'), /redirect: \/o\/\* to \/:splat[^]*301/)
  t.match(await explain('/about'), /clean URL: \/about.html[^]*200 OK/)
  t.match(await explain('/none'), /fallback_except has \/none[^]*404/)
})

t.test('convert keeps the meaning of rules and logins', async (t) => {
  const lines = [
    'preset site',
    'auth ada:a,b',
    'redirects /a=/b?c=1,d=2,/e=/f 302',
    'path_headers /a=X-A: 1, 2',
  ]
  const disk = tree(t, {
    'a.conf': [...lines, 'reverse_proxy /a=unix:a.sock', 'reverse_proxy /b=http://b.test'].join('\n'),
  })
  const { stdout, stderr } = await runCommand(t, ['convert', disk.at('a.conf')])
  disk.write({ 'a.yaml': stdout })
  const [before, after] = await Promise.all(['a.conf', 'a.yaml'].map((name) => loadConfig(disk.at(name))))
  t.same([JSON.stringify(after), after.redirects.length, stderr], [JSON.stringify(before), 2, ''])
})
