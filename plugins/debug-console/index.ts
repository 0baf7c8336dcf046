import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { definePlugin, type MountOptions } from '../../lib/site/index.js'
import { compileAccess } from './access.js'
import { answer, type Console, redirectToIndex } from './answer.js'
import { DebugCommands } from './commands.js'

export type { DebugArgument } from './arguments.js'
export { type DebugCommand, DebugCommands, type DebugCommandsOptions } from './commands.js'
export { html } from './markup.js'
export { image } from './results.js'
export { table, type TableOptions } from './table.js'

export interface DebugConsoleOptions extends MountOptions {
  /** The program may add and remove commands at any time. */
  commands: DebugCommands
  /** Where the console is, below the site's mount. Default: `'/debug'`. */
  uri?: string
  /** The name on every page. Default: `'Debug console'`. */
  title?: string
  /** Addresses and subnets that may use the console, besides loopback. */
  allowClients?: readonly string[]
  /** Host names by which it may be reached, besides the loopback names. `'*'` is any. */
  allowHosts?: readonly string[]
}

const PLAIN_PATH = /^(?=\/)(\/(?!\.\.?(\/|$))[^/?#*%]+)*\/?$/

const debugConsole: FastifyPluginAsync<DebugConsoleOptions> = definePlugin<DebugConsoleOptions>(
  'debug-console',
  ['commands', 'uri', 'title', 'allowClients', 'allowHosts'],
  (site, { commands, uri = '/debug', title = 'Debug console', allowClients = [], allowHosts = [] }) => {
    if (!(commands instanceof DebugCommands)) throw new ConfigError('commands must be a DebugCommands')
    if (typeof title !== 'string') throw new ConfigError('title must be text')
    if (typeof uri !== 'string' || !PLAIN_PATH.test(uri))
      throw new ConfigError('uri must be a plain path, such as "/debug"')
    const base = uri.replace(/\/$/, '')
    const refusalOf = compileAccess(allowClients, allowHosts)
    const console: Console = { title, commands, callers: new Set() }

    site.add(
      'handle',
      'debug-console',
      (visit, target) => {
        const path = site.localPath(target.path)
        if (path !== base && !path.startsWith(`${base}/`)) return undefined
        visit.note?.('debug console')
        const refusal = refusalOf(visit.request)
        if (refusal) return refusal
        return path === base ? redirectToIndex(visit) : answer(console, visit, path.slice(base.length + 1))
      },
      { dependsOn: [] },
    )

    // The main loop has usually stopped by now, and queued calls would hold up the shutdown.
    site.scope.addHook('preClose', (done) => {
      for (const caller of console.callers) caller.abort()
      done()
    })
  },
)

export default debugConsole
