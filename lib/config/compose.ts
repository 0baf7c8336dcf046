import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../errors/index.js'
import type { Surroundings } from '../options/index.js'
import { addEngine } from '../scripts/index.js'
import { addSubsite, type Site, siteOf } from '../site/index.js'
import { createRedisStore, type StateStore } from '../state/index.js'
import { type Config, configFileOf, FEATURES } from './model.js'
import { loadModules } from './modules.js'
import { filesOf } from './named-files.js'
import { type PluginName, PLUGINS } from './plugins.js'
import { everyConfigIn, sitesOf } from './sites.js'

export interface ComposeOptions {
  prefix?: string
  /** For state that worker processes share. `state_store` goes before it. */
  store?: StateStore
  /** Nothing is written, and no script runs. */
  isDryRun?: boolean
  /** Default: unless it is a dry run. */
  loadsModules?: boolean
}

async function connectStore(site: Site, url: string): Promise<StateStore> {
  const store = await createRedisStore(url, (message) => site.report(message))
  site.scope.addHook('onReady', () => store.connect())
  site.scope.addHook('onClose', () => store.close())
  return store
}

/** The plugins that the config turns on, with their options. */
export function choosePlugins(config: Config, surroundings: Surroundings): Map<PluginName, object> {
  const chosen = new Map<PluginName, object>()
  for (const name of Object.keys(FEATURES) as PluginName[]) {
    if (config.plain_files && FEATURES[name].runsFiles) continue
    const options = FEATURES[name].pluginOptions(config, surroundings)
    if (options) chosen.set(name, options)
  }
  return chosen
}

async function composeSite(
  scope: FastifyInstance,
  config: Config,
  { prefix, store, isDryRun = false, loadsModules = !isDryRun }: ComposeOptions,
): Promise<Site> {
  const site = siteOf(scope, {
    prefix,
    root: config.document_root,
    indexFiles: config.index_files,
    followSymlinks: config.follow_symlinks,
    hideSensitiveFiles: config.hide_sensitive_files,
    plainFiles: config.plain_files,
    cacheMs: config.file_cache_ms,
    cacheSize: config.file_cache_size,
  })
  site.isDryRun = isDryRun
  if (config.refused_script_pattern)
    addEngine(site, {
      name: 'script',
      patterns: config.refused_script_pattern,
      whyOff: 'it fits refused_script_pattern',
    })
  const modules = loadsModules ? await loadModules(config) : undefined
  const chosen = choosePlugins(config, { store, isDryRun, moduleAt: (path) => modules?.get(path) })
  for (const name of Object.keys(FEATURES) as PluginName[])
    if (!chosen.has(name)) FEATURES[name].whenOff?.(site, config)
  const loaded = await Promise.all(
    [...chosen].map(async ([name, options]) => ({
      options,
      plugin: (await PLUGINS[name].load()).default as FastifyPluginAsync,
    })),
  )
  for (const { plugin, options } of loaded) await scope.register(plugin, { ...options, prefix })
  return site
}

/** Registers everything that the config turns on: one site, and a subsite for each entry of `sites`. */
export async function compose(
  scope: FastifyInstance,
  config: Config,
  options: ComposeOptions,
): Promise<void> {
  const { prefix = '', isDryRun } = options
  const top = siteOf(scope, { prefix })
  for (const file of secretFilesOf(config)) top.addSecret(file)
  const store =
    config.state_store === undefined || isDryRun ? options.store : await connectStore(top, config.state_store)
  await composeSite(scope, config, { ...options, prefix, store })

  for (const entry of sitesOf(config)) {
    await addSubsite(top, entry, async (own) => {
      const site = await composeSite(own, entry.config, {
        ...options,
        prefix: prefix + entry.prefix,
        store,
      }).catch((error: unknown) => {
        throw error instanceof ConfigError ? new ConfigError(`site ${entry.name}: ${error.message}`) : error
      })
      if (isDryRun)
        site.add('observe', 'site-name', (visit) => visit.note?.(`site: ${entry.name}`), { after: 'explain' })
    })
  }
}

const FURTHER_SECRETS = Symbol('meerkat.furtherSecrets')

/** For files that no option names, such as a log from before a reload. */
export function keepSecrets(config: Config, files: readonly string[]): Config {
  if (files.length === 0) return config
  return Object.assign(config, { [FURTHER_SECRETS]: [...furtherSecretsOf(config), ...files] })
}

export function furtherSecretsOf(options: object): string[] {
  return (options as { [FURTHER_SECRETS]?: string[] })[FURTHER_SECRETS] ?? []
}

export function secretFilesOf(config: Config): string[] {
  return [
    ...new Set(
      [
        configFileOf(config) ?? [],
        everyConfigIn(config).flatMap((each) => filesOf(each).map(({ path }) => path)),
        furtherSecretsOf(config),
      ].flat(),
    ),
  ]
}
