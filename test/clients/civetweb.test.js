// The same civetweb.conf, run by us and by Debian's CivetWeb.
import fs from 'node:fs'
import t from 'tap'
import { clientFor, until } from '../support/client.js'
import { entry, loggedIn } from '../support/logins.js'
import { findProgram, needs } from '../support/programs.js'
import { HEAD, sh } from '../support/scripts.js'
import { freePort, launch } from '../support/servers.js'
import { tree } from '../support/tree.js'

const FILES = {
  'c#/index.xhtml': 'xhtml',
  'c#/index.html': 'html',
  'c#/a.txt': 'text',
  'c#/a.x': 'typed',
  'c#/a.bak': 'hidden',
  'c#/app/index.cgi': sh(`${HEAD}; printf "$PATH_INFO [$A]"`),

  'c#/own/a.txt': 'own',
  'other/a.txt': 'other',
  more: entry('ada', 'pw'),
}

/** Each with its requests, and the headers to compare. */
const CONFIGS = [
  [
    `additional_header X-Theme: #fff
     static_file_cache_control no-store, private
     strict_transport_security_max_age 60
     extra_mime_types .x=text/x
     hide_files_patterns **.bak$
     enable_directory_listing no
     tcp_nodelay 1`,
    ['/', '/a.txt', '/a.x', '/a.bak', '/own/', '/gone'],
    ['x-theme', 'cache-control', 'strict-transport-security'],
  ],
  [
    `allow_index_script_resource yes
     cgi_environment A=1`,
    ['/app/', '/app/a/b', '/app/index.cgi/c'],
    [],
  ],
  [
    'protect_uri /own=DIR/users\nurl_rewrite_patterns /x/=DIR/other/',
    ['/own/a.txt', 'ada /own/a.txt', '/x/a.txt'],
    [],
  ],
]

async function answersOf(t, disk, [text, requests, names], program) {
  const port = await freePort()
  disk.write({
    'civetweb.conf': `document_root DIR/c#\nlistening_ports 127.0.0.1:${port}\n${text}\n`.replaceAll(
      'DIR',
      disk.dir,
    ),
  })
  launch(t, [disk.at('civetweb.conf')], { program, cwd: disk.dir })
  const client = clientFor(`http://127.0.0.1:${port}`)
  await until(() => client.status('/a.txt').catch(() => false))
  const answers = {}
  for (const request of requests) {
    const [path, user] = request.split(' ').reverse()
    const { status, headers, text: body } = await (user ? loggedIn(client, user, 'pw') : client.ask)(path)
    answers[request] = status === 200 ? [body, ...names.map((name) => headers[name])] : status
  }
  return answers
}

t.test('both give the same answers', needs('civetweb'), async (t) => {
  const disk = tree(t, FILES)
  disk.write({ users: `:include=${disk.at('more')}\n` })
  fs.chmodSync(disk.at('c#/app/index.cgi'), 0o755)
  for (const config of CONFIGS)
    t.same(await answersOf(t, disk, config), await answersOf(t, disk, config, [findProgram('civetweb')]))
})
