import type { FastifyPluginAsync } from 'fastify'
import { existingFolder } from '../../lib/files/index.js'
import { compileMediaTypes } from '../../lib/http/index.js'
import { addEngine, addPathInfo, type Engine, engineFor } from '../../lib/scripts/index.js'
import { definePlugin, SETTING_NAMES } from '../../lib/site/index.js'
import { toPairs } from '../../lib/text/index.js'
import { type LuaOptions, PAGE_ENGINE, SCRIPT_ENGINE } from './config.js'
import { Databases } from './databases/databases.js'
import { checkLimits, LIMIT_NAMES } from './limits.js'
import { readPreload } from './pages/preload.js'
import { PageRunner } from './pages/runner.js'
import { readWorkerBundle } from './threads/bundle.js'
import { ThreadPool } from './threads/pool.js'

export type { LuaOptions }

const lua: FastifyPluginAsync<LuaOptions> = definePlugin<LuaOptions>(
  'lua',
  [
    ...SETTING_NAMES,
    ...LIMIT_NAMES,
    'patterns',
    'scriptPatterns',
    'preloadFile',
    'percentTags',
    'databaseDir',
    'mimeTypes',
    'shownOptions',
  ],
  (site, { patterns = PAGE_ENGINE.patterns, scriptPatterns, preloadFile, databaseDir, ...options }) => {
    const limits = checkLimits(options)
    const databases = new Databases(site, databaseDir === undefined ? undefined : existingFolder(databaseDir))
    const preload = preloadFile === undefined ? undefined : readPreload(site, preloadFile)
    const pool = new ThreadPool(readWorkerBundle(preload, options.percentTags === true), limits)
    const runner = new PageRunner(site, pool, databases, {
      ...limits,
      typeOf: compileMediaTypes(options.mimeTypes),
      shownOptions: toPairs(options.shownOptions ?? []),
    })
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
    const run: Engine['run'] = (visit, page, included) =>
      runner.render(visit, page, included?.search ?? visit.search)
    // Pages first: a file that fits both patterns is a page, as in CivetWeb.
    addEngine(site, { ...PAGE_ENGINE, patterns, run })
    if (scriptPatterns !== undefined) {
      addEngine(site, { ...SCRIPT_ENGINE, patterns: scriptPatterns, run })
      addPathInfo(site)
    }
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
