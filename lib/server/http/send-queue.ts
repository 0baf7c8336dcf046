import { readFile } from 'node:fs/promises'
import type { Socket } from 'node:net'

const TABLES = ['/proc/net/tcp', '/proc/net/tcp6']
const ROW = /^ *\d+: \w+:(\w{4}) \w+:(\w{4}) \w\w (\w{8}):/gm
/** Many connections may go idle together, and one reading serves them all. */
const REUSE_MS = 20

let latest: Promise<Map<string, number>> | undefined

async function readQueues(): Promise<Map<string, number>> {
  const queues = new Map<string, number>()
  for (const table of TABLES) {
    const text = await readFile(table, 'latin1').catch(() => '')
    for (const [, local = '', remote = '', queued = ''] of text.matchAll(ROW)) {
      const ports = `${parseInt(local, 16)} ${parseInt(remote, 16)}`
      queues.set(ports, (queues.get(ports) ?? 0) + parseInt(queued, 16))
    }
  }
  setTimeout(() => (latest = undefined), REUSE_MS).unref()
  return queues
}

/**
 * The bytes that the kernel still holds for the client, where the system tells (Linux). It holds megabytes
 * and asks for more only when a third are gone, so from Node a slow reader looks like a dead one.
 */
export async function sendQueueOf({ localPort, remotePort }: Socket): Promise<number | undefined> {
  return (await (latest ??= readQueues())).get(`${localPort ?? ''} ${remotePort ?? ''}`)
}
