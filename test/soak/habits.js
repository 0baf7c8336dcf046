import assert from 'node:assert/strict'
import { sleep } from '../support/client.js'
import { COMMAND, startCommand } from '../support/servers.js'

/** A handler that tells how much memory is in use, and echoes bodies and WebSocket messages. */
export const HANDLER = `export default ({ body, query }) => query.heap ? (gc(), process.memoryUsage()) : body ?? false
  export const websocket = (socket) => socket.on('message', (data) => socket.send(data))`

export const start = (scope, config) =>
  startCommand(scope, [config], { program: [process.execPath, '--expose-gc', COMMAND] })

export const pick = (list) => list[Math.floor(Math.random() * list.length)]

export async function succeeds(pending) {
  const { status, text } = await pending
  assert.ok(status < 400, `${status} ${text}`)
}

export async function abort(site, bytes) {
  const socket = await site.connect()
  socket.write(bytes)
  await sleep(Math.random() * 15)
  socket[pick(['destroy', 'resetAndDestroy'])]()
}
