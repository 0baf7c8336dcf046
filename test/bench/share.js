import assert from 'node:assert/strict'
import fs from 'node:fs'
import { APACHE_MODULES } from '../support/apache.js'
import { curl, findProgram, run } from '../support/programs.js'
import { meerkat } from './contenders.js'
import { interleaved, memoryRise, SECONDS, wrk } from './measure.js'
import { withServer } from './processes.js'

const GIB = 2 ** 30

/** Each run sends new names. */
const PUTS = `
  local count, body, run = 0, string.rep("x", 4096), os.time()
  function request()
    count = count + 1
    return wrk.format("PUT", "/up/" .. run .. "-" .. count, nil, body)
  end`

const apache = (disk) => (port) => {
  const modules = ['mpm_event', 'authz_core', 'dav', 'dav_fs']
  disk.write({
    'httpd.conf': `${modules.map((name) => `LoadModule ${name}_module ${APACHE_MODULES}/mod_${name}.so`).join('\n')}
      ServerName localhost
      Listen 127.0.0.1:${port}
      PidFile httpd.pid
      ErrorLog httpd.log
      User nobody
      Group nogroup
      MaxKeepAliveRequests 0
      DavLockDB locks/db
      DocumentRoot www
      <Directory />
        Dav on
      </Directory>`,
  })
  return [findProgram('apache2'), '-d', disk.dir, '-f', 'httpd.conf', '-DFOREGROUND']
}

async function uploads(disk, report) {
  disk.write({ 'puts.lua': PUTS, 'locks/': '' })
  const folder = disk.at('www/up')
  const contenders = { Meerkat: meerkat(disk.root, '--share', '--upload'), Apache: apache(disk) }
  const { rate } = await interleaved(contenders, async ({ url }) => {
    fs.rmSync(folder, { recursive: true, force: true })
    fs.mkdirSync(folder)
    for (const path of [folder, disk.at('locks')]) fs.chmodSync(path, 0o777)
    // What the other server has left unflushed would count against this one.
    await run('sync')
    const load = { connections: 8, script: disk.at('puts.lua') }
    // V8 compiles this long path only after some ten thousand uploads.
    await wrk(url, { ...load, seconds: 10 })
    const measured = await wrk(url, load)
    const whole = fs
      .readdirSync(folder)
      .filter((name) => fs.statSync(`${folder}/${name}`, { throwIfNoEntry: false })?.size === 4096)
    assert.ok(whole.length >= measured * SECONDS)
    return { rate: measured }
  })
  report.rates('Uploads of 4 KiB from 8 clients', rate)
  report.atLeast("  against Apache's mod_dav, which flushes nothing", rate.Meerkat / rate.Apache, 0.5)
}

async function largeZip(disk, report) {
  disk.write({ 'www/large/a': '', 'www/large/b': 'the end' })
  fs.truncateSync(disk.at('www/large/a'), 5 * GIB)
  const zip = disk.at('large.zip')
  const rise = await withServer(meerkat(disk.root, '--share'), (server) =>
    memoryRise(server, () => curl('-o', zip, `${server.url}/large/?download=zip`)),
  )
  assert.match((await run('unzip', ['-t', zip])).stdout, /testing: a +OK[^]*No errors/)
  report.atMost('Rise in memory for a zip of 5 GiB, MiB', rise, 100)
}

export default async function share({ disk, report }) {
  for (const part of [uploads, largeZip]) await part(disk, report)
}
