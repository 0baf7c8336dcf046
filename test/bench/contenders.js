import { fileURLToPath } from 'node:url'
import { findProgram } from '../support/programs.js'
import { COMMAND } from '../support/servers.js'

const NODE_SERVER = fileURLToPath(new URL('node-server.js', import.meta.url))

// Each contender is a function from a port to a command line. It may have a `protocol`.

export const meerkat =
  (root, ...flags) =>
  (port) => [process.execPath, COMMAND, root, '-p', `127.0.0.1:${port}`, ...flags]

export const nodeServer = (kind, root) => (port) => [process.execPath, NODE_SERVER, kind, root, String(port)]

export const nginx =
  (disk, directives = 'root www; autoindex on;') =>
  (port) => {
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
      .map((kind) => `${kind}_temp_path tmp;`)
      .join(' ')
    disk.write({
      'nginx.conf': `daemon off; worker_processes 1; pid nginx.pid; error_log stderr; worker_rlimit_nofile 16384;
      events { worker_connections 1024; }
      http {
        ${temporary}
        access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000; open_file_cache max=12000;
        server { listen 127.0.0.1:${port}; ${directives} }
      }`,
    })
    return [findProgram('nginx'), '-p', disk.dir, '-e', 'stderr', '-c', 'nginx.conf']
  }

export const caddy =
  (disk, directives, protocol = 'http') =>
  (port) => {
    disk.write({
      Caddyfile: `{\nadmin off\nauto_https off\nlog {\noutput discard\n}\nservers {\nprotocols h1 h2\n}\n}\n${protocol}://:${port} {\nbind 127.0.0.1\n${directives}\n}`,
    })
    const home = [`XDG_CONFIG_HOME=${disk.dir}`, `XDG_DATA_HOME=${disk.dir}`]
    const quietly = ['sh', '-c', 'exec "$@" 2>/dev/null', 'sh']
    return [
      ...quietly,
      'env',
      ...home,
      findProgram('caddy'),
      'run',
      '--config',
      disk.at('Caddyfile'),
      '--adapter',
      'caddyfile',
    ]
  }

export const lighttpd = (disk) => (port) => {
  disk.write({
    'lighttpd.conf': `server.modules = ("mod_dirlisting", "mod_cgi")
      server.document-root = "${disk.root}"
      server.errorlog = "${disk.at('lighttpd.log')}"
      server.bind = "127.0.0.1"
      server.port = ${port}
      server.max-fds = 16384
      server.max-connections = 4096
      server.max-keep-alive-requests = 65535
      dir-listing.activate = "enable"
      cgi.assign = (".cgi" => "")`,
  })
  return [findProgram('lighttpd'), '-D', '-f', disk.at('lighttpd.conf')]
}

export const civetweb =
  ({ root }) =>
  (port) => [
    findProgram('civetweb'),
    ...[
      '-document_root',
      root,
      '-listening_ports',
      `127.0.0.1:${port}`,
      '-enable_keep_alive',
      'yes',
      '-tcp_nodelay',
      '1',
    ],
  ]
