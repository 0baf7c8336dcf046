import fs from 'node:fs'
import t from 'tap'
import { startApache } from '../../support/apache.js'
import { until } from '../../support/client.js'
import { needs } from '../../support/programs.js'
import { HEAD, PRINT_ENVIRONMENT, sh, variablesIn } from '../../support/scripts.js'
import { serve, startCommand } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const printing = (output) => sh(`printf '${output}'`)
const SCRIPTS = {
  'no-blank': printing('Content-Type:text/plain\\n\\nok'),
  'late-status': printing('content-type: text/plain\\nSTATUS:404\\n\\nok'),
  'joined-status': printing('Status: 201Created\\n\\nok'),
  'two-types': printing('Content-Type: text/html\\nContent-Type: text/plain\\n\\nok'),
  'two-lengths': printing('Content-Length: 2\\nContent-Length: 2\\n\\nok'),
  padded: printing('Content-Type: \\t text/plain \\t\\r\\n\\nok'),
  'text-mode': printing('Content-Type: text/plain\\r\\r\\n\\r\\nok'),
  'empty-value': printing('X-Empty:\\nContent-Type: text/plain\\n\\nok'),
  'no-type': printing('X-Some: 1\\n\\nok'),
  'no-head': printing('ok\\n'),
  'no-end': printing('Content-Type: text/plain\\n'),
  folded: printing('Content-Type: text/plain;\\n charset=utf-8\\n\\nok'),
  'fails-late': sh(`${HEAD}; printf ok; exit 3`),
  'spaced-line': `#! /bin/sh -e\n${HEAD}; printf ok`,
  'named-streams': sh(
    `set -e; echo note > /dev/stderr; ${HEAD} > /dev/stdout; sleep .1; cat /dev/stdin | tee /dev/fd/2`,
  ),
  'nph-chunks': printing(
    'HTTP/1.1 200 OK\\r\\nTransfer-Encoding: chunked\\r\\n\\r\\n2\\r\\nok\\r\\n0\\r\\n\\r\\n',
  ),
  'nph-hints': printing('HTTP/1.1 103 Early Hints\\r\\nLink: </a>\\r\\n\\r\\nHTTP/1.1 200 OK\\r\\n\\r\\nok'),
}
const FILES = Object.fromEntries(Object.entries(SCRIPTS).map(([name, text]) => [`www/${name}.cgi`, text]))

t.test('sloppy heads and odd scripts get the answers of mod_cgi', needs('apache2'), async (t) => {
  const site = await serve(t, FILES)
  for (const name of Object.keys(FILES)) fs.chmodSync(site.at(name), 0o755)
  const apache = await startApache(t, site)
  for (const name of Object.keys(SCRIPTS)) {
    const answerOf = async ({ ask }) => {
      const { status, text, headers } = await ask(`/${name}.cgi`, { method: 'POST', body: 'a=1' })
      return status >= 500 ? 'refused' : [status, headers['content-type'], text]
    }
    t.same(await answerOf(site), await answerOf(apache), name)
  }
})

t.test('a 103 reaches the client first, and an endless run of them is refused', async (t) => {
  const site = await serve(t, {
    ...FILES,
    'www/many.cgi': sh("while :; do printf 'HTTP/1.1 102 \\n\\n'; done"),
  })
  const request = 'GET /nph-hints.cgi HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n'
  t.match(await site.raw(request), /^HTTP\/1.1 103 \r\nLink: <\/a>\r\n\r\nHTTP\/1.1 200 OK.*ok/s)
  t.match(await site.raw(request.replace('1.1', '1.0')), /^HTTP\/1.1 200/)
  t.equal(await site.status('/many.cgi'), 502)
})

t.test('the standard streams open by name, also while scripts are frequent', async (t) => {
  const site = await serve(t, FILES)
  const post = (_, n) => site.text('/named-streams.cgi', { method: 'POST', body: `body ${n}` })
  const expected = Array.from({ length: 40 }, (_, n) => `body ${n}`)
  for (let round = 0; round < 3; round++) t.same(await Promise.all(expected.map(post)), expected)
  await site.logged(/cgi: note\n.*cgi: body 39/s)
})

t.test('a script works on after any complete answer', async (t) => {
  const answers = {
    busy: ['GET', 'Status: 503\\nContent-Length: 2\\n\\nok'],
    head: ['HEAD', 'Content-Type: text/plain\\n\\nok'],
    empty: ['GET', 'Location: /b\\nContent-Length: 0\\n\\n'],
    none: ['POST', 'Status: 204\\n\\n'],
  }
  const site = await serve(t)
  for (const [name, [method, output]] of Object.entries(answers)) {
    site.write({
      [`www/${name}.cgi`]: sh(
        `printf '${output}'; until [ -e go ]; do sleep .1; done; echo more; touch ${name}`,
      ),
    })
    await site.ask(`/${name}.cgi`, { method, body: method === 'POST' ? 'a' : undefined })
  }
  site.write({ 'www/go': '' })
  await t.resolves(until(() => Object.keys(answers).every((name) => site.has(`www/${name}`))))
})

t.test('PROPFIND reaches an index or fallback script, unless the share is writable', async (t) => {
  const files = { 'www/index.cgi': PRINT_ENVIRONMENT, 'www/d/index.html': '', pw: '' }
  const site = await serve(t, files, { fallback: '/index.cgi' })
  for (const path of ['/', '/calendars/ada/'])
    t.has(variablesIn(await site.text(path, { method: 'PROPFIND' })), { REQUEST_METHOD: 'PROPFIND' })
  t.equal(await site.status('/d/', { method: 'PROPFIND' }), 207)
  const writable = await serve(t, files, ({ at }) => ({ fallback: '/index.cgi', dav_auth_file: at('pw') }))
  t.equal(await writable.status('/', { method: 'PROPFIND' }), 207)
})

t.test('PHP sees no HTTPS on a plain port, and other scripts see "off"', needs('php-cgi'), async (t) => {
  const files = { 'www/a.php': '<?php echo $_SERVER["HTTPS"] ?? "unset";', 'www/a.cgi': PRINT_ENVIRONMENT }
  const { text } = await serve(t, files, { trust_proxy: '127.0.0.1' })
  t.same([await text('/a.php'), variablesIn(await text('/a.cgi')).HTTPS], ['unset', 'off'])
  t.equal(await text('/a.php', { headers: { 'x-forwarded-proto': 'HTTPS' } }), 'on')
})

t.test("a relative interpreter starts at the script's folder, or else at the server's", async (t) => {
  const script = `#!bin/mysh\n${HEAD}; printf ok`
  const disk = tree(t, {
    'bin/mysh': link('/bin/sh'),
    'www/a.cgi': script,
    'www/d/a.cgi': script,
    'www/d/bin/mysh': link('/bin/false'),
  })
  const { ask } = await startCommand(t, ['www', '-p', '127.0.0.1:0'], { cwd: disk.dir })
  t.has([await ask('/a.cgi'), await ask('/d/a.cgi')], [{ text: 'ok' }, { status: 502 }])
})
