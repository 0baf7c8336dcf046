import assert from 'node:assert/strict'
import fs from 'node:fs'
import fc from 'fast-check'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { startExplainer } from '../../../dist/lib/cli/explain.js'
import { entry, loggedIn } from '../../support/logins.js'
import { holds } from '../../support/property.js'
import { sh } from '../../support/scripts.js'
import { runCommand, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const FILES = {
  'site.yaml': `
document_root: www
access_control_list: +127.0.0.0/8,-127.0.0.3
url_rewrites: { /alias/: www/p/, '@v.test': other, 403: /oops }
hide_files_patterns: '**.bak$'
protect_uri: { /d/b: admins }
dav_auth_file: admins
throttle: '*=100m'
handlers: [{ uri: /d, module: h.mjs }]
access_log_file: log
error_log_file: errors
`,
  'h.mjs':
    "import fs from 'node:fs'; fs.writeFileSync(new URL('loaded', import.meta.url), ''); export default () => {}",
  admins: entry('bo', 'pw'),
  'www/p/.htpasswd': entry('ada', 'pw'),
  'www/link': link('p'),
  'www/s.cgi': sh("touch ../ran; printf 'Status: 299\\n\\n'"),
  ...Object.fromEntries(
    ['www/a', 'www/p/a', 'www/d/a', 'www/d/b', 'www/d/a.bak', 'www/d/index.html', 'www/x.lp', 'other/a'].map(
      (name) => [name, name],
    ),
  ),
}
const everything = (disk) => fs.readdirSync(disk.dir, { recursive: true }).sort()

t.test("it prints each step's decision, and runs and writes nothing", async (t) => {
  const disk = tree(t, FILES)
  const before = everything(disk)
  const explain = async (...args) =>
    (await runCommand(t, ['explain', 'site.yaml', ...args], { cwd: disk.dir })).stdout.trim().split('\n')
  t.match(await explain('/alias/a', '--user', 'ada', '--from=127.0.0.2'), [
    'GET /alias/a from 127.0.0.2 as ada',
    'throttle: *=104857600',
    'ACL: allowed by +127.0.0.0/8',
    'rewrite: /alias/=',
    /password file: .*p\/\.htpasswd/,
    'login: ada',
    /file: .*www\/p\/a \(file\)/,
    /static file: .*www\/p\/a/,
    'Result: 200 OK',
  ])
  t.match(
    (await explain('/d/a.bak')).join('\n'),
    /handler: \/d.*hidden by the pattern \*\*\.bak\$.*Result: 404/s,
  )
  t.match((await explain('http://v.test/a')).join('\n'), /virtual host: @v.test.*other\/a/s)
  t.match(
    (await explain('/s.cgi/x', '--method', 'post')).join('\n'),
    /PATH_INFO: \/x.*cgi: .*Result: allowed/s,
  )
  for (const method of ['PUT', 'DELETE', 'LOCK'])
    t.match((await explain('/a', '--method', method, '--user', 'bo')).at(-1), 'Result: allowed', method)
  t.same(everything(disk), before)
  t.match(await runCommand(t, ['explain', '/a', '--from', 'me'], { cwd: disk.dir }), {
    code: 1,
    stderr: /"me" is not an IP address/,
  })
})

t.test("its verdicts are a live server's", async (t) => {
  const disk = tree(t, FILES)
  const config = await loadConfig(disk.at('site.yaml'), { listening_ports: '127.0.0.1:0', file_cache_ms: 0 })
  const live = await serve(t, {}, config)
  const { explain, close } = await startExplainer(config)
  t.teardown(close)
  const names = [
    'a',
    'a',
    'b',
    'd',
    'd',
    'p',
    'alias',
    'link',
    'a.bak',
    's.cgi',
    'x.lp',
    '.htpasswd',
    'new',
    '..',
    '.',
    '',
    '%61',
    '%zz',
  ]
  const question = fc.record({
    url: fc.array(fc.constantFrom(...names), { maxLength: 3 }).map((parts) => `/${parts.join('/')}`),
    method: fc.constantFrom(
      'GET',
      'GET',
      'GET',
      'HEAD',
      'POST',
      'PROPFIND',
      'OPTIONS',
      'PATCH',
      'PUT',
      'MKCOL',
    ),
    from: fc.constantFrom('127.0.0.1', '127.0.0.1', '127.0.0.2', '127.0.0.3'),
    host: fc.constantFrom('main.test', 'main.test', 'v.test'),
    user: fc.constantFrom(undefined, 'ada', 'bo'),
  })
  const statuses = new Set()
  await holds(
    t,
    'for generated requests',
    [question],
    async (asked) => {
      const { status: predicted } = await explain(asked)
      const ask = asked.user ? loggedIn(live, asked.user, 'pw') : live.ask
      const { status } = await ask(asked.url, {
        method: asked.method,
        localAddress: asked.from,
        headers: { host: asked.host },
      })
      statuses.add(status)
      if (predicted === undefined)
        assert.ok([201, 204, 299].includes(status), `${status} for a script or a write`)
      else assert.equal(status, predicted)
    },
    1500,
  )
  t.same(
    [200, 201, 207, 299, 301, 302, 400, 401, 403, 404, 405].filter((status) => !statuses.has(status)),
    [],
    'every kind of answer came up',
  )
})
