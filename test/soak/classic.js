// One site with logins, every script engine, WebDAV, handlers and both proxies.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { hashSync } from 'bcryptjs'
import { WebSocket, WebSocketServer } from 'ws'
import { backEnd } from '../support/back-end.js'
import { davAs, lockInfo, setting, WRITERS } from '../support/dav.js'
import { accepting, SOURCE } from '../support/encodings.js'
import { HEAD, sh } from '../support/scripts.js'
import { tree } from '../support/tree.js'
import { abort, HANDLER, pick, start, succeeds } from './habits.js'

const auth = 'cy:pw'
const LOGIN = `Authorization: Basic ${btoa(auth)}\r\n`
const PATHS = [
  '/small',
  '/medium',
  '/large',
  '/slow/small',
  '/',
  '/cat.cgi',
  '/cat.php',
  '/a.shtml',
  '/a.lp',
  '/a.js',
  '/api',
  '/moved/api',
]

function actionsFor(site, lane) {
  const dav = davAs(site, 'ada')
  return [
    () => succeeds(site.ask(pick(PATHS), accepting(pick(['br', 'gzip', 'identity']), {}, { auth }))),
    () => succeeds(site.ask(`/none${Math.random()}`, { auth })),
    () => succeeds(site.ask(`${site.url}/small`, { auth })),
    () =>
      succeeds(
        site.ask('/h', {
          auth,
          method: 'POST',
          body: 'a=1',
          headers: { 'content-type': 'application/x-www-form-urlencoded' },
        }),
      ),
    () => succeeds(site.ask('/cat.php', { auth, method: 'POST', body: Buffer.alloc(pick([9, 200_000])) })),
    async () => assert.equal(await site.status('/dies.php', { auth }), 502),
    () => succeeds(dav('PROPFIND', '/p/')),
    () =>
      abort(
        site,
        `GET ${pick([...PATHS, '/slow/large', '/job.php'])} HTTP/1.1\r\nHost: a\r\nAccept-Encoding: ${pick(['br', 'identity'])}\r\n${LOGIN}\r\n`.repeat(
          pick([1, 3]),
        ),
      ),
    () =>
      abort(
        site,
        `POST ${pick(['/cat.cgi', '/cat.php', '/h', '/a.lp', '/api'])} HTTP/1.1\r\nHost: a\r\n${LOGIN}Content-Type: text/plain\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx`,
      ),
    () =>
      abort(
        site,
        `CONNECT 127.0.0.1:${site.port} HTTP/1.1\r\n\r\nGET /large HTTP/1.1\r\nHost: a\r\n${LOGIN}\r\n`,
      ),
    async () => {
      const [folder, file] = [`/p/${lane}`, `/p/${lane}/a`]
      await succeeds(dav('PUT', file, {}, Buffer.alloc(100_000)))
      await abort(
        site,
        `PUT ${file} HTTP/1.1\r\nHost: a\r\nAuthorization: ${dav.sign(file, 'PUT')}\r\nContent-Length: 9\r\n\r\nx`,
      )
      await succeeds(dav('PROPPATCH', file, {}, setting('<z:p/>')))
      await succeeds(dav('COPY', folder, { destination: `${folder}-copy` }))
      const token = (await dav('LOCK', folder, {}, lockInfo())).headers['lock-token']
      await succeeds(dav('DELETE', folder, { if: `(${token})` }))
    },
    async () => {
      const socket = new WebSocket(`ws://127.0.0.1:${site.port}${pick(['/h', '/api'])}`, { auth })
      await once(socket, 'open')
      socket.send('x')
      await once(socket, 'message')
      socket[pick(['close', 'terminate'])]()
    },
  ]
}

export default async function classic(scope) {
  const api = await backEnd(scope, (request, response) =>
    request.resume().on('end', () => response.setHeader('content-type', 'text/plain').end(SOURCE)),
  )
  new WebSocketServer({ server: api.server }).on('connection', (socket) =>
    socket.on('error', () => {}).on('message', (data) => socket.send(data)),
  )
  const disk = tree(scope, {
    writers: WRITERS,
    basic: `cy:${hashSync('pw', 4)}`,
    'h.mjs': HANDLER,
    'site.conf': [
      'r www',
      'p 127.0.0.1:0',
      'G writers',
      'l +127/8',
      'T /slow=200k',
      'x **.bak$',
      'w /slow=www,404=/small',
      'a log',
      'e errors',
    ]
      .concat(
        'enable_lua yes',
        'enable_compression yes',
        'fastcgi **.php$=php',
        'cgi_environment PHP_FCGI_MAX_REQUESTS=50',
        'redirects /moved/*=/:splat 200',
        `reverse_proxy /api=${api.url}`,
        'enable_proxy yes',
        'basic_auth_file basic',
        'handlers /h=h.mjs',
        'access_control_allow_origin *',
      )
      .join('\n'),
    'www/small': 'small',
    'www/a.js': SOURCE,
    'www/medium': Buffer.alloc(400_000),
    'www/large': Buffer.alloc(8 << 20),
    'www/p/.htpasswd': WRITERS,
    'www/cat.cgi': sh(`${HEAD}; cat; head -c 300000 /dev/zero`),
    'www/cat.php': '<?php readfile("php://input"); echo str_repeat(".", 300000);',
    'www/job.php': '<?php ignore_user_abort(true); usleep(150000);',
    'www/dies.php': '<?php posix_kill(getmypid(), 9);',
    'www/a.shtml': '<!--#include "medium" --><!--#include virtual="/cat.cgi" -->',
    'www/a.lp': '<? for row in sqlite3.open_memory():nrows("select 1 n") do ?><?= row.n ?><? end ?>',
  })
  const site = await start(scope, disk.at('site.conf'))
  return { disk, site, auth, actionsFor: (lane) => actionsFor(site, lane) }
}
