import { fileURLToPath } from 'node:url'
import { COMMAND } from '../support/servers.js'

const NODE_SERVER = fileURLToPath(new URL('node-server.js', import.meta.url))

/** Each contender is a function from a port to a command line. */
export const meerkat =
  (root, ...flags) =>
  (port) => [process.execPath, COMMAND, root, '-p', `127.0.0.1:${port}`, ...flags]

export const nodeServer = (kind, root) => (port) => [process.execPath, NODE_SERVER, kind, root, String(port)]
