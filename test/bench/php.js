import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import { until } from '../support/client.js'
import { fpmCommand, installDokuwiki } from '../support/php.js'
import { caddy, meerkat, nginx } from './contenders.js'
import { ratesInTurns } from './measure.js'
import { SERVER_CORE } from './processes.js'

const WORKERS = 4
const FILES = 60

/** A page that loads a class from each of many files, as an application does. */
function manySources(disk) {
  const numbers = Array.from({ length: FILES }, (_, n) => n)
  const methods = numbers
    .slice(0, 20)
    .map((n) => `function row${n}($text) { return '<li>' . htmlspecialchars($text) . ' ${n}</li>'; }`)
  const sources = {
    ...Object.fromEntries(
      numbers.map((n) => [`www/parts/${n}.php`, `<?php class Part${n} { ${methods.join('\n')} }`]),
    ),
    'www/page.php': `<?php for ($n = 0; $n < ${FILES}; $n++) {
      require __DIR__ . "/parts/$n.php"; $name = "Part$n"; echo (new $name)->row7("part <$n>"); }`,
  }
  disk.write(sources)
  // The opcache leaves out a file that has just changed.
  for (const name of Object.keys(sources)) fs.utimesSync(disk.at(name), 1e9, 1e9)
  const page = numbers.map((n) => `<li>part &lt;${n}&gt; 7</li>`).join('')
  return { path: '/page.php', warmUpSeconds: 6, pauseMs: 300, check: ({ text }) => assert.equal(text, page) }
}

function wikiPage(disk) {
  installDokuwiki(disk, 'www/wiki')
  disk.write({
    'www/wiki/data/pages/start.txt': '== Part ==\nSome **bold** text and a [[link]].\n\n'.repeat(30),
  })
  return {
    path: '/wiki/doku.php?id=start',
    pauseMs: 300,
    check: ({ text }) => assert.equal(text.match(/<strong>bold/g).length, 30),
  }
}

/** The web server and PHP share one core. Every contender has the same number of PHP processes, and the same php.ini. */
export default async function php({ disk, report }) {
  const works = { [`PHP page of ${FILES} files`]: manySources(disk), 'DokuWiki page': wikiPage(disk) }
  const socket = disk.at('fpm.sock')
  // Else each visit would leave a session file in the system's folder.
  disk.write({
    'sessions/': '',
    'php.ini': `session.save_path = "${disk.at('sessions')}"\noutput_buffering = 4096\n`,
  })
  const fpm = spawn(
    'taskset',
    ['-c', SERVER_CORE, ...fpmCommand(disk, socket, WORKERS), '-c', disk.at('php.ini')],
    { stdio: 'ignore' },
  )
  const closed = once(fpm, 'close')
  const contenders = {
    Meerkat: meerkat(
      disk.root,
      '--php',
      '--php-workers',
      String(WORKERS),
      '--cgi-interpreter-args',
      `-c "${disk.at('php.ini')}"`,
    ),
    'Meerkat with php-fpm': meerkat(disk.root, '--php', '--fastcgi', `**.php$=unix:${socket}`),
    Caddy: caddy(disk, `root * "${disk.root}"\nphp_fastcgi "unix/${socket}"\nfile_server`),
    nginx: nginx(
      disk,
      `root "${disk.root}"; autoindex on; location ~ \\.php$ { include /etc/nginx/fastcgi.conf; fastcgi_pass "unix:${socket}"; }`,
    ),
  }
  try {
    await until(() => disk.has('fpm.sock'))
    const rates = await ratesInTurns(contenders, works)
    const [sources, wiki] = Object.entries(rates)
    report.rates(...sources)
    report.atLeast('  against Caddy', sources[1].Meerkat / sources[1].Caddy, 1)
    report.atLeast('  against nginx', sources[1].Meerkat / sources[1].nginx, 0.6)
    report.rates(...wiki)
    for (const peer of ['Caddy', 'nginx']) report.figure(`  against ${peer}`, wiki[1].Meerkat / wiki[1][peer])
  } finally {
    fpm.kill()
    await closed
  }
}
