import type { FastifyPluginAsync } from 'fastify'
import { existingFolder } from '../../lib/files/index.js'
import { addEngine, engineFor } from '../../lib/scripts/index.js'
import { definePlugin, SETTING_NAMES } from '../../lib/site/index.js'
import { ENGINE, type LuaOptions } from './config.js'
import { Databases } from './databases/databases.js'
import { checkLimits, LIMIT_NAMES } from './limits.js'
import { PageRunner } from './pages/runner.js'
import { readWorkerBundle } from './threads/bundle.js'
import { ThreadPool } from './threads/pool.js'

export type { LuaOptions }

const lua: FastifyPluginAsync<LuaOptions> = definePlugin<LuaOptions>(
  'lua',
  [...SETTING_NAMES, ...LIMIT_NAMES, 'patterns', 'databaseDir'],
  (site, { patterns = ENGINE.patterns, databaseDir, ...options }) => {
    const limits = checkLimits(options)
    const databases = new Databases(site, databaseDir === undefined ? undefined : existingFolder(databaseDir))
    const pool = new ThreadPool(readWorkerBundle(), limits)
    const runner = new PageRunner(site, pool, databases, limits)
    site.scope.addHook('onReady', () => pool.start())
    site.scope.addHook('onClose', () => pool.stop())

    site.substitutes.offerIndexFiles(['index.lp'])
    site.add(
      'conceal',
      'lua-databases',
      (visit, file) => {
        if (!databases.owns(file)) return false
        visit.note?.('hidden: an SQLite database')
        return true
      },
      { dependsOn: [] },
    )
    addEngine(site, {
      ...ENGINE,
      patterns,
      run: (visit, page, included) => runner.render(visit, page, included?.search ?? visit.search),
    })
    // An engine can only give output, but after `mg.redirect` any other responder may have to answer.
    site.add(
      'respond',
      'lua',
      (visit, target) => {
        const engine = target.file.kind === 'file' ? engineFor(site, target.file) : undefined
        return engine?.name === 'lua' && engine.run && !site.isDryRun
          ? runner.respond(visit, target)
          : undefined
      },
      { skipsFolders: true, dependsOn: [] },
    )
  },
)

export default lua
