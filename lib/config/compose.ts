import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { forbidden } from '../site/errors.js'
import { perEntry } from '../site/files/entry.js'
import { compilePattern } from '../site/pattern.js'
import { type Site, siteOf } from '../site/site.js'
import { type Config, configFileOf } from './model.js'

/** A plugin that a config turns on, with its options. Its code is loaded only then. */
interface Choice {
  /** For the start-up message. */
  feature: string
  register: (scope: FastifyInstance, prefix: string) => Promise<void>
}

function choice<Options extends object>(
  feature: string,
  load: () => Promise<{ default: FastifyPluginAsync<Options> }>,
  options: NoInfer<Options>,
): Choice {
  return {
    feature,
    async register(scope, prefix) {
      await scope.register((await load()).default, { ...options, prefix })
    },
  }
}

export function choosePlugins(config: Config): Choice[] {
  const logs = {
    accessLogFile: config.access_log_file,
    errorLogFile: config.error_log_file,
    hexdumpFile: config.hexdump_file,
  }
  const hidden = config.hide_files_patterns ?? []
  return [
    choice('static', () => import('../../plugins/static/index.js'), { mimeTypes: config.extra_mime_types }),
    config.enable_directory_listing &&
      choice('directory-listing', () => import('../../plugins/directory-listing/index.js'), {}),
    hidden.length > 0 &&
      choice('hide-files', () => import('../../plugins/hide-files/index.js'), { patterns: hidden }),
    Object.values(logs).some(Boolean) &&
      choice('logging', () => import('../../plugins/logging/index.js'), logs),
  ].filter((chosen) => chosen !== false)
}

function secretFiles(config: Config): string[] {
  return [
    configFileOf(config),
    config.ssl_certificate,
    config.ssl_ca_certificate,
    ...config.listening_ports.flatMap(({ certificate, ca }) => [certificate, ca]),
  ].filter((file) => file !== undefined)
}

function refuseScripts(site: Site): void {
  const scripts = compilePattern('**.cgi$|**.pl$|**.php$|**.shtml$|**.shtm$|**.lp$')
  const isScript = perEntry((file) => file.kind === 'file' && scripts.test(file.path))
  site.add('respond', 'engines-off', (_visit, { file }) =>
    isScript(file) ? forbidden('This is a script, and scripts of its kind are off.') : undefined,
  )
}

/** Registers everything that the config turns on, as one site. */
export async function compose(scope: FastifyInstance, config: Config, prefix = ''): Promise<Site> {
  const site = siteOf(scope, {
    prefix,
    root: config.document_root,
    indexFiles: config.index_files,
    followSymlinks: config.follow_symlinks,
    hideSensitiveFiles: config.hide_sensitive_files,
    cacheMs: config.file_cache_ms,
    cacheSize: config.file_cache_size,
  })
  for (const file of secretFiles(config)) site.addSecret(file)
  refuseScripts(site)
  for (const plugin of choosePlugins(config)) await plugin.register(scope, prefix)
  return site
}
