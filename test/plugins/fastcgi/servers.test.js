import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import t from 'tap'
import { until } from '../../support/client.js'
import { fpmCommand, PHP_FPM } from '../../support/php.js'
import { findProgram, needs } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { freePort, launch, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const SERVERS = {
  [PHP_FPM]: {
    script:
      '<?php error_log("a remark"); echo $_SERVER["PATH_INFO"], $_SERVER["HTTP_X_LONG"]; readfile("php://input");',
    commandFor: (disk, address) => fpmCommand(disk, address.replace('unix:', '')),
  },
  fcgiwrap: {
    script: sh(`echo a remark >&2; cat > body; ${HEAD}; printf %s "$PATH_INFO$HTTP_X_LONG"; cat body`),
    commandFor: (_disk, address) => [findProgram('fcgiwrap'), '-f', '-s', address.replace(/^127/, 'tcp:127')],
  },
}

for (const [name, { script, commandFor }] of Object.entries(SERVERS)) {
  for (const transport of ['TCP', 'a Unix socket']) {
    t.test(`${name} over ${transport}`, needs(name), async (t) => {
      const disk = tree(t)
      const address = transport === 'TCP' ? `127.0.0.1:${await freePort()}` : `unix:${disk.at('socket')}`
      launch(t, [], { program: commandFor(disk, address) })
      const site = await serve(t, { 'www/ä b.php': script }, { fastcgi: { '**.php$': address } })
      fs.chmodSync(site.at('www/ä b.php'), 0o755)
      const [path, long, body] = ['/%C3%A4%20b.php/x/y', 'v'.repeat(9000), randomBytes(3 << 20)]
      const headers = { 'x-long': long, 'content-type': 'application/octet-stream' }
      await until(async () => (await site.status(path, { headers })) === 200)
      for (const framing of [{}, { 'transfer-encoding': 'chunked' }]) {
        const { bytes } = await site.ask(path, { method: 'POST', body, headers: { ...headers, ...framing } })
        t.ok(bytes.equals(Buffer.concat([Buffer.from(`/x/y${long}`), body])))
      }
      await site.logged(/b\.php: .*a remark/)
    })
  }
}
