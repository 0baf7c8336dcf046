import fs from 'node:fs'
import { until } from '../../support/client.js'
import { needs, onLinux } from '../../support/programs.js'

export const withPhp = onLinux.skip ? onLinux : needs('php-cgi')

const WAIT = 'while (!file_exists("go")) { usleep(10000); clearstatcache(); }'

export const PAGES = {
  'www/pid.php': '<?php echo getmypid();',
  'www/parent.php': '<?php echo posix_getppid();',
  // It notes its process in the file that the query names, and goes on until there is a file `go`.
  'www/waits.php': `<?php ignore_user_abort(true); file_put_contents($_SERVER["QUERY_STRING"], getmypid()); ${WAIT}
    echo "went"; touch("done");`,
}

export function isRunning(pid) {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

/** Every process in the group that `leader` started. */
export const groupOf = (leader) =>
  fs.readdirSync('/proc').filter((pid) => {
    try {
      return /\) [^Z] \d+ (\d+)/.exec(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'))[1] === String(leader)
    } catch {
      return false
    }
  })

export const socketOf = (pid) => fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').at(-2)

/** Kills a process of the pool by the text of a page. */
export function kill(text) {
  if (!/^[1-9]\d+$/.test(text)) throw new Error(`not a process: ${text}`)
  process.kill(Number(text), 'SIGKILL')
}

export const pidIn = (disk, name) => until(() => disk.has(`www/${name}`) && disk.read(`www/${name}`))

/** Asks for waits.php, leaves once it runs, and gives its process. */
export async function startAndLeave(client, disk, name) {
  const socket = await client.connect()
  socket.write(`GET /waits.php?${name} HTTP/1.1\r\nHost: a\r\n\r\n`)
  const pid = await pidIn(disk, name)
  socket.resetAndDestroy()
  return pid
}
