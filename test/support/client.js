import http from 'node:http'
import https from 'node:https'
import net from 'node:net'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'

export { sleep }

/** A client that sends each request target exactly as written. */
export function clientFor(url, defaults = {}) {
  const { protocol, hostname, port } = new URL(url)
  const host = hostname.replace(/^\[|\]$/g, '')
  const transport = protocol === 'https:' ? https : http
  const request = (path, options) =>
    transport.request({ host, port, path, agent: false, ...defaults, ...options })

  /** Resolves at the head, and leaves the body to the caller. */
  async function open(path, { body, ...options } = {}) {
    const [response] = await once(
      request(path, options)
        .on('error', () => {})
        .end(body),
      'response',
    )
    return response
  }

  async function ask(path, options) {
    const response = await open(path, options)
    const bytes = Buffer.concat(await response.toArray())
    const { statusCode: status, statusMessage, headers, headersDistinct } = response
    return { status, statusMessage, headers, headersDistinct, bytes, text: bytes.toString() }
  }

  async function connect() {
    const socket = net.connect({ host, port }).on('error', () => {})
    await once(socket, 'connect')
    return socket
  }

  return {
    url,
    port: Number(port),
    request,
    open,
    ask,
    connect,
    status: async (path, options) => (await ask(path, options)).status,
    text: async (path, options) => (await ask(path, options)).text,
    json: async (path, options) =>
      JSON.parse(
        (await ask(path, { ...options, headers: { accept: 'application/json', ...options?.headers } })).text,
      ),
    /** Writes bytes and gives all that comes back until the server closes. */
    async raw(bytes) {
      const socket = await connect()
      socket.write(bytes)
      return readToEnd(socket)
    },
  }
}

export async function readToEnd(socket) {
  let text = ''
  socket.on('data', (data) => (text += data.toString('latin1'))).resume()
  if (!socket.closed) await new Promise((resolve) => socket.once('close', resolve))
  return text
}

/** Polls until the function gives something truthy. */
export async function until(look, what = String(look)) {
  for (const deadline = Date.now() + 20_000; Date.now() < deadline; await sleep(15)) {
    const found = await look()
    if (found) return found
  }
  throw new Error(`gave up waiting for ${what}`)
}
