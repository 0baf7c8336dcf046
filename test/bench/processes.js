import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import { clientFor, until } from '../support/client.js'
import { freePort } from '../support/servers.js'

/** The server gets the first core, and everything that loads it the second. */
export const SERVER_CORE = '0'
export const LOAD_CORE = '1'

/** Starts what `commandFor(port)` gives on one core, and stops it after `work`. */
export async function withServer(commandFor, work, core = SERVER_CORE) {
  const port = await freePort()
  const command = commandFor(port)
  const startedAt = performance.now()
  const child = spawn('taskset', ['-c', core, ...command], { stdio: ['ignore', 'ignore', 'inherit'] })
  const closed = once(child, 'close')
  const client = clientFor(`${commandFor.protocol ?? 'http'}://127.0.0.1:${port}`, {
    rejectUnauthorized: false,
  })
  try {
    await until(() => client.ask('/', { method: 'HEAD' }).catch(() => false), command.join(' '))
    const residentMiB = () =>
      Number(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1024
    return await work({
      ...client,
      pid: child.pid,
      isNode: command[0] === process.execPath,
      startMs: performance.now() - startedAt,
      residentMiB,
    })
  } finally {
    child.kill()
    await closed
  }
}
