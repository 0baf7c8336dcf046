import assert from 'node:assert/strict'
import fs from 'node:fs'
import { sleep } from '../support/client.js'
import { WRITERS } from '../support/dav.js'
import { curl } from '../support/programs.js'
import { HEAD, sh } from '../support/scripts.js'
import { meerkat } from './contenders.js'
import { memoryRise } from './measure.js'
import { withServer } from './processes.js'

const GIB = 2 ** 30

async function crowd(server) {
  const before = server.residentMiB()
  const sockets = []
  const rise = await memoryRise(server, async () => {
    for (let n = 0; n < 6000; n++) {
      const socket = (await server.connect()).pause()
      socket.write(`GET /${n < 5000 ? 'small' : 'gib'} HTTP/1.1\r\nHost: a\r\n\r\n`)
      sockets.push(socket)
    }
    // Each download takes 64 KiB a second. The last ones start late, while the system fills its buffers.
    for (let second = 0; second < 8 || (second < 25 && sockets.at(-1).bytesRead === 0); second++) {
      await sleep(1000)
      for (const socket of sockets.slice(5000)) socket.read()
    }
  })
  const count = (isSo) => sockets.filter(isSo).length
  assert.deepEqual(
    { closed: count(({ destroyed }) => destroyed), unanswered: count(({ bytesRead }) => bytesRead === 0) },
    { closed: 0, unanswered: 0 },
  )
  for (const socket of sockets) socket.destroy()
  return before + rise
}

export default async function memory({ disk, report }) {
  disk.write({
    writers: WRITERS,
    'www/small': 'small',
    'www/gib': '',
    'www/in.cgi': sh(`n=$(wc -c); ${HEAD}; printf $n`),
    'www/out.cgi': sh(`${HEAD}; head -c ${GIB} /dev/zero`),
  })
  fs.truncateSync(disk.at('www/gib'), GIB)
  const upload = ['-T', disk.at('www/gib')]
  const transfers = {
    'into a script': async (url) => assert.equal((await curl(...upload, `${url}/in.cgi`)).text, String(GIB)),
    'out of a script': async (url) =>
      assert.equal(
        (await curl('-o', '/dev/null', '-w', '%{size_download}200', `${url}/out.cgi`)).text,
        String(GIB),
      ),
    'uploaded by WebDAV': async (url) => {
      await curl('--digest', '-u', 'ada:pw', ...upload, `${url}/copy`)
      assert.equal(fs.statSync(disk.at('www/copy')).size, GIB)
    },
  }
  const command = meerkat(disk.root, '-G', disk.at('writers'), '-z', '120000')
  for (const [name, transfer] of Object.entries(transfers)) {
    report.atMost(
      `Rise in memory for 1 GiB ${name}, MiB`,
      await withServer(command, (server) => memoryRise(server, () => transfer(server.url))),
      100,
    )
  }
  report.atMost(
    'Memory with 5,000 idle connections and 1,000 slow downloads, MiB',
    await withServer(command, crowd),
    400,
  )
}
