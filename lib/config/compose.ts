import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { DEFAULT_PATTERNS } from '../scripts/defaults.js'
import { addEngine } from '../scripts/engine.js'
import { type Site, siteOf } from '../site/site.js'
import type { StateStore } from '../state/store.js'
import { type Choice, choosePlugins } from './choice.js'
import type { Config } from './model.js'
import { loadModules, standInModules, type UserModules } from './modules.js'
import { type PluginName, PLUGINS } from './plugins.js'
import { secretFilesOf } from './secret-files.js'

export interface Surroundings {
  prefix?: string
  /** For state that worker processes share. `state_store` goes before it. */
  store?: StateStore
  /** Nothing is written, and neither scripts nor the user's modules run. */
  isDryRun?: boolean
  /** In place of loading them. */
  modules?: UserModules
}

async function connectStore(site: Site, url: string): Promise<StateStore> {
  const { RedisStore } = await import('../state/redis-store.js')
  const store = new RedisStore(url, (message) => site.report(message))
  site.scope.addHook('onReady', () => store.connect())
  site.scope.addHook('onClose', () => store.close())
  return store
}

/** Registers everything that the config turns on, as one site. */
export async function compose(
  scope: FastifyInstance,
  config: Config,
  { prefix = '', store, isDryRun = false, modules: given }: Surroundings,
): Promise<void> {
  const site = siteOf(scope, {
    prefix,
    root: config.document_root,
    indexFiles: config.index_files,
    followSymlinks: config.follow_symlinks,
    hideSensitiveFiles: config.hide_sensitive_files,
    cacheMs: config.file_cache_ms,
    cacheSize: config.file_cache_size,
  })
  site.isDryRun = isDryRun
  for (const file of secretFilesOf(config)) site.addSecret(file)
  // An engine that is off still claims its files, or their source would be served.
  if (!config.enable_lua) addEngine(site, { name: 'lua', patterns: DEFAULT_PATTERNS.lua })
  if (!config.enable_cgi) addEngine(site, { name: 'cgi', patterns: config.cgi_pattern })
  if (!config.enable_ssi) addEngine(site, { name: 'ssi', patterns: config.ssi_pattern })

  const shared =
    config.state_store === undefined || isDryRun ? store : await connectStore(site, config.state_store)
  const modules = given ?? (isDryRun ? standInModules(config) : await loadModules(config))
  const choice: Choice = { ...choosePlugins(config, modules, shared), ...(isDryRun && { logging: false }) }
  const names = (Object.keys(choice) as PluginName[]).filter((name) => choice[name])
  const loaded = await Promise.all(
    names.map(async (name) => ({ name, plugin: (await PLUGINS[name]()).default as FastifyPluginAsync })),
  )
  for (const { name, plugin } of loaded) await scope.register(plugin, { ...choice[name], prefix })
}
