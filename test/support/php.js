import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { hashSync } from 'bcryptjs'
import { findProgram } from './programs.js'

/** Debian puts the version into its name. */
export const PHP_FPM =
  (fs.existsSync('/usr/sbin') && fs.readdirSync('/usr/sbin').find((name) => name.startsWith('php-fpm'))) ||
  'php-fpm'

/** The command for a php-fpm in the foreground. `listen` is a socket's path or HOST:PORT. */
export function fpmCommand(disk, listen, children = 2) {
  disk.write({
    'fpm.conf': [
      '[global]',
      `error_log = "${disk.at('fpm.log')}"`,
      '[www]',
      `listen = "${listen}"`,
      'listen.mode = 0666',
      'pm = static',
      `pm.max_children = ${children}`,
      '',
    ].join('\n'),
  })
  return [findProgram(PHP_FPM), '--nodaemonize', '--allow-to-run-as-root', '-y', disk.at('fpm.conf')]
}

export const DOKUWIKI = '/usr/share/dokuwiki/doku.php'

/** Copies Debian's DokuWiki to `folder`, laid out as its own download is. Only ada, with the password pw, may write. */
export function installDokuwiki(disk, folder, settings = '') {
  const at = (name) => disk.at(`${folder}/${name}`)
  const dataFolders = 'attic cache index locks log media media_attic media_meta meta pages tmp'.split(' ')
  disk.write(
    Object.fromEntries(
      ['conf', ...dataFolders.map((name) => `data/${name}`)].map((name) => [`${folder}/${name}/`, '']),
    ),
  )
  execFileSync('cp', ['-RLp', '/usr/share/dokuwiki/.', at('')])
  // It points to /etc, and is Debian's addition.
  fs.rmSync(at('inc/preload.php'))
  for (const item of fs.readdirSync('/etc/dokuwiki', { withFileTypes: true }))
    if (item.isFile()) fs.copyFileSync(`/etc/dokuwiki/${item.name}`, at(`conf/${item.name}`))
  // The same rules are in Debian's data folder, which only its owner may enter.
  fs.copyFileSync(at('inc/.htaccess'), at('data/.htaccess'))
  disk.write({
    [`${folder}/conf/local.php`]: `<?php $conf['savedir'] = './data'; $conf['useacl'] = 1;
      $conf['updatecheck'] = 0; $conf['dnslookups'] = 0; ${settings}`,
    [`${folder}/conf/acl.auth.php`]: '* @ALL 1\n* @user 16\n',
    [`${folder}/conf/users.auth.php`]: `ada:${hashSync('pw', 4).replace('$2b$', '$2y$')}:Ada:ada@example.org:user\n`,
  })
}
