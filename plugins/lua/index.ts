import type { FastifyPluginAsync } from 'fastify'
import { DEFAULT_PATTERNS } from '../../lib/scripts/defaults.js'
import { addEngine, engineFor } from '../../lib/scripts/engine.js'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { existingFolder, SETTING_NAMES, type SiteOptions } from '../../lib/site/settings.js'
import { Databases } from './databases/databases.js'
import { checkLimits, LIMIT_NAMES } from './limits.js'
import { PageRunner } from './pages/runner.js'
import { readWorkerBundle } from './threads/bundle.js'
import { ThreadPool } from './threads/pool.js'

export interface LuaOptions extends SiteOptions {
  /** The files that are Lua pages. Default: `'**.lp$'`. */
  patterns?: string | readonly string[]
  /** The folder for all SQLite databases. Default: each lies beside the page that opens it. */
  databaseDir?: string | URL
  /** How long a page may run, and how long it may wait for a thread. Default: 10000. */
  timeoutMs?: number
  /** Bytes of memory for the Lua of one page. Its SQLite gets as many again. Default: 64 MiB. */
  maxMemory?: number
  /** Bytes that one page may write. Default: 16 MiB. */
  maxOutputSize?: number
  /** Bytes in the body of a request for a page. Default: 1 MiB. */
  maxBodySize?: number
  /** How many pages run at once. Default: 4. */
  threads?: number
  /** How many more may wait. Any further request gets 503. Default: 256. */
  maxWaiting?: number
}

const lua: FastifyPluginAsync<LuaOptions> = definePlugin<LuaOptions>(
  'lua',
  [...SETTING_NAMES, ...LIMIT_NAMES, 'patterns', 'databaseDir'],
  (site, { patterns = DEFAULT_PATTERNS.lua, databaseDir, ...options }) => {
    const limits = checkLimits(options)
    const databases = new Databases(site, databaseDir === undefined ? undefined : existingFolder(databaseDir))
    const pool = new ThreadPool(readWorkerBundle(), limits)
    const runner = new PageRunner(site, pool, databases, limits)
    site.scope.addHook('onReady', () => pool.start())
    site.scope.addHook('onClose', () => pool.stop())

    site.offerIndexFiles(['index.lp'])
    site.add('conceal', 'lua-databases', (visit, file) => {
      if (!databases.owns(file)) return false
      visit.note?.('hidden: an SQLite database')
      return true
    })
    addEngine(site, {
      name: 'lua',
      patterns,
      run: (visit, page, included) => runner.render(visit, page, included?.search ?? visit.search),
    })
    // An engine can only give output, but after `mg.redirect` any other responder may have to answer.
    site.add('respond', 'lua', (visit, target) => {
      const engine = target.file.kind === 'file' ? engineFor(site, target.file) : undefined
      return engine?.name === 'lua' && engine.run && !site.isDryRun
        ? runner.respond(visit, target)
        : undefined
    })
  },
)

export default lua
