import fs from 'node:fs'
import http from 'node:http'
import { clientFor } from './client.js'

/** By port. Node gives the socket to a response of its own for each request that takes the ordinary way. */
const ordinary = new Map()
const { assignSocket } = http.ServerResponse.prototype
http.ServerResponse.prototype.assignSocket = function (socket) {
  ordinary.set(socket.localPort, (ordinary.get(socket.localPort) ?? 0) + 1)
  return assignSocket.call(this, socket)
}

/** A client with lasting connections to a server in this process. Each answer says whether it took the shortcut. */
export async function watchedClient(t, url) {
  const { Agent } = url.startsWith('https') ? await import('node:https') : http
  const agent = new Agent({ keepAlive: true })
  t.teardown(() => agent.destroy())
  const client = clientFor(url, { agent, rejectUnauthorized: false })
  async function ask(path, options) {
    const before = ordinary.get(client.port)
    const answer = await client.ask(path, options)
    return { ...answer, isShortcut: ordinary.get(client.port) === before }
  }
  /** The first request fills the caches, and the second is recorded. */
  async function third(path, options) {
    for (let n = 0; n < 2; n++) await ask(path, options)
    return ask(path, options)
  }
  return { ask, third }
}

export const linesOf = (file) => fs.readFileSync(file, 'utf8').split('\n').slice(0, -1)
