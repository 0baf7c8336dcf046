import { clientFor, until } from './client.js'
import { findProgram } from './programs.js'
import { freePort, launch } from './servers.js'

export const APACHE_MODULES = '/usr/lib/apache2/modules'

const MODULES = ['mpm_prefork', 'authz_core', 'authz_host', 'access_compat', 'alias', 'rewrite', 'cgi']

/** Debian's Apache on the `www` of a tree, with `.htaccess` files and CGI on. It takes further modules and lines. */
export async function startApache(t, disk, { modules = [], more = [] } = {}) {
  const port = await freePort()
  const lines = [
    ...[...MODULES, ...modules].map((name) => `LoadModule ${name}_module ${APACHE_MODULES}/mod_${name}.so`),
    ...[`Listen 127.0.0.1:${port}`, 'ServerName localhost', 'User nobody', 'Group nogroup'],
    ...[
      `ServerRoot "${disk.dir}"`,
      'PidFile apache.pid',
      'ErrorLog apache.log',
      `DocumentRoot "${disk.root}"`,
    ],
    ...['<Directory />', 'AllowOverride All', 'Options FollowSymLinks ExecCGI', '</Directory>'],
    ...['<Files *.cgi>', 'SetHandler cgi-script', '</Files>'],
    ...more,
  ]
  disk.write({ 'apache.conf': `${lines.join('\n')}\n` })
  launch(t, ['-DFOREGROUND', '-f', disk.at('apache.conf')], { program: [findProgram('apache2')] })
  const client = clientFor(`http://127.0.0.1:${port}`)
  await until(() => client.status('/').catch(() => false), 'Apache')
  return client
}
