import t from 'tap'
import fastcgi from 'fastify-meerkat/fastcgi'
import { findPhp } from '../../../dist/plugins/fastcgi/config.js'
import { until } from '../../support/client.js'
import { serveHttp2 } from '../../support/http2.js'
import { entry, loggedIn } from '../../support/logins.js'
import { childrenOf } from '../../support/scripts.js'
import { host, serve, startFailure } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'
import { end, HEAD, mockBackEnd, output } from './mocks.js'
import { PAGES, pidIn, withPhp } from './pages.js'

const VARIABLES = '<?php echo json_encode($_SERVER + ["body" => file_get_contents("php://input")]);'

t.test('only a file that exists and that the guards passed is named to the back end', async (t) => {
  const { asked, rule } = await mockBackEnd(t, (socket) => socket.end(Buffer.concat([output(HEAD), end()])))
  const files = {
    'www/a.php': '',
    'www/a.php~': '',
    'www/photo.jpg': '<?php',
    'www/hidden.php': '',
    'www/alias.php': link('hidden.php'),
    'www/out.php': link('../outside.php'),
    'outside.php': '',
    'www/.git/hook.php': '',
    'www/data/.htaccess': 'Require all denied',
    'www/data/a.php': '',
    'www/staff/.htpasswd': entry('ada', 'pw'),
    'www/staff/index.php': '',
  }
  const site = await serve(t, files, {
    fastcgi: rule,
    hide_files_patterns: 'hidden.php',
    access_control_list: '-0.0.0.0/0,+127.0.0.1',
  })
  const refusals = {
    401: ['/staff/', '/staff/index.php/x'],
    403: ['/a.php~'],
    404: [
      '/b.php',
      '/photo.jpg/x.php',
      '/hidden.php',
      '/hidden.php/x',
      '/alias.php',
      '/out.php',
      '/.git/hook.php',
      '/data/a.php',
    ],
  }
  for (const [status, paths] of Object.entries(refusals))
    for (const path of paths) t.equal(await site.status(path), Number(status), path)
  t.equal(await site.status('/a.php', { localAddress: '127.0.0.2' }), 403)
  t.same(asked, [])

  t.equal((await loggedIn(site, 'ada', 'pw')('/staff/')).status, 200)
  t.has(asked[0].variables, {
    SCRIPT_FILENAME: site.at('www/staff/index.php'),
    REMOTE_USER: 'ada',
    HTTP_AUTHORIZATION: undefined,
  })
})

t.test('a script gets the same variables as under cgi', withPhp, async (t) => {
  const disk = tree(t, { 'www/app/a.php': VARIABLES })
  const [classic, fast] = await Promise.all(
    [{}, { preset: 'php' }].map(async (options) => {
      const site = await serve(t, {}, { document_root: disk.root, cgi_environment: 'OWN=1', ...options })
      const headers = { host: 'a.example', proxy: 'x', 'content-type': 'text/plain', cookie: 'a=1' }
      const all = await site.json('/app/a.php/b%20c?d=e', { method: 'PATCH', body: 'text', headers })
      return Object.entries(all).filter(([name]) => !/_PORT$|^REQUEST_TIME|FCGI|^(PWD|SHLVL|_)$/.test(name))
    }),
  )
  t.same(Object.fromEntries(fast), Object.fromEntries(classic))
  t.has(Object.fromEntries(fast), {
    PATH_INFO: '/b c',
    body: 'text',
    OWN: '1',
    HTTPS: undefined,
    HTTP_PROXY: undefined,
  })
})

t.test('the preset', withPhp, async (t) => {
  const files = {
    'www/index.php': '<?php echo "front ", $_SERVER["REQUEST_URI"];',
    'www/long.php': '<?php echo str_repeat("text ", 9000);',
    'www/part.php': '<?php echo $_GET["n"];',
    'www/page.shtml': '<!--#include virtual="part.php?n=1" -->'.repeat(12),
    'www/folder/a.txt': 'text',
  }
  const site = await serve(t, files, { preset: 'php' })
  const texts = await Promise.all(
    ['/', '/post/1?a', '/folder/', '/folder/a.txt', '/page.shtml'].map((path) => site.text(path)),
  )
  t.same(texts, ['front /', 'front /post/1?a', 'front /folder/', 'text', '1'.repeat(12)])
  t.equal(await site.text('/new.txt', { method: 'PUT', body: 'x' }), 'front /new.txt')
  t.equal(
    (await site.ask('/long.php', { headers: { 'accept-encoding': 'gzip' } })).headers['content-encoding'],
    'gzip',
  )

  const plain = await serve(t, PAGES, { preset: 'php', enable_cgi: false })
  t.same(
    [await plain.status('/pid.php/x'), await plain.status('/none'), await plain.status('/')],
    [200, 404, 403],
  )
  await t.rejects(
    serve(t, PAGES, { preset: 'php', fallback: '/index.php' }),
    /there is no file "\/index.php"/,
  )
})

t.test('entries of sites cost no process until they are used', withPhp, async (t) => {
  const site = await serve(t, { 'app/index.php': VARIABLES }, ({ at }) => ({
    php_workers: 1,
    sites: Array.from({ length: 40 }, (_, n) => ({
      prefix: `/app${n}`,
      document_root: at('app'),
      preset: 'php',
      cgi_environment: `SITE=${n}`,
    })),
  }))
  t.same(childrenOf(process.pid), [])
  t.has(await site.json('/app7/a/b'), { SITE: '7', SCRIPT_NAME: '/app7/index.php', PHP_FCGI_CHILDREN: '1' })
  t.equal(childrenOf(process.pid).length, 1)
})

t.test('HTTP/2, and the count of running scripts', withPhp, async (t) => {
  const site = await serveHttp2(
    t,
    { ...PAGES, 'www/a.php': VARIABLES },
    { preset: 'php', metrics_path: '/metrics' },
  )
  const variables = JSON.parse(await site.text('/a.php', { method: 'POST', body: 'text' }))
  t.has(variables, { SERVER_PROTOCOL: 'HTTP/2.0', HTTPS: 'on', CONTENT_LENGTH: '4', body: 'text' })
  const stream = site.request('/waits.php?pid')
  await pidIn(site, 'pid')
  t.match(await site.text('/metrics'), /scripts_running 1\n/)
  stream.close(8)
  await until(async () => /scripts_running 0\n/.test(await site.text('/metrics')))
  site.write({ 'www/go': '' })
  await until(() => site.has('www/done'))
})

t.test('alone in a host application', withPhp, async (t) => {
  const { root } = tree(t, { 'www/index.php': VARIABLES, 'www/a.txt': '' })
  const site = await host(t, (app) =>
    app
      .register(fastcgi, {
        root,
        prefix: '/app',
        rules: { '**.php$': 'php' },
        phpWorkers: 1,
        environment: { OWN: 'x' },
      })
      .get('/app/own', () => 'host'),
  )
  const json = { method: 'POST', body: '{ "a": 1 }', headers: { 'content-type': 'application/json' } }
  t.has(await site.json('/app/', json), { SCRIPT_NAME: '/app/index.php', OWN: 'x', body: json.body })
  t.same([await site.text('/app/own'), await site.status('/app/a.txt')], ['host', 404])
})

t.test('bad options name their cause', withPhp, async (t) => {
  const { root } = tree(t)
  const faults = [
    [{ rules: undefined }, /it needs rules/],
    [{ rules: '**.php$=9000' }, /"9000" is not HOST:PORT, unix:PATH or php/],
    [{ rules: '**.php$=a:70000' }, /is not HOST:PORT/],
    [{ phpWorkers: 257 }, /phpWorkers must be a whole number from 1 to 256/],
    [{ timeoutMs: 0 }, /timeoutMs must be/],
    [{ interpreterArgs: '-d "a' }, /a quote is not closed/],
    [{ environment: 'PHP_FCGI_CHILDREN=2' }, /set php_workers instead/],
    [{ environment: 'PHP_FCGI_MAX_REQUESTS=many' }, /must be a whole number, not "many"/],
  ]
  for (const [options, message] of faults)
    t.match(
      await startFailure((app) => app.register(fastcgi, { root, rules: '**.php$=php', ...options })),
      message,
    )
  t.throws(() => findPhp([], 'win32'), /does not run on Windows: start "php-cgi -b/)
})
