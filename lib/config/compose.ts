import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { DEFAULT_PATTERNS } from '../scripts/defaults.js'
import { addEngine } from '../scripts/engine.js'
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

function isAnySet(options: object): boolean {
  return Object.values(options).some((value) => value !== undefined)
}

function unlessEmpty(list: string[] | undefined): string[] | undefined {
  return list?.length === 0 ? undefined : list
}

export function choosePlugins(config: Config): Choice[] {
  const logs = {
    accessLogFile: config.access_log_file,
    errorLogFile: config.error_log_file,
    hexdumpFile: config.hexdump_file,
  }
  const hidden = config.hide_files_patterns ?? []
  const login = { realm: config.auth_domain, schemes: config.auth_schemes }
  const limits = { timeoutMs: config.cgi_timeout_ms, maxProcesses: config.num_threads }
  const rewrites = { rules: config.url_rewrites, fallback: config.fallback }
  const headers = {
    headers: config.additional_header,
    staticMaxAge: config.static_file_max_age,
    allowOrigin: unlessEmpty(config.access_control_allow_origin),
    allowMethods: unlessEmpty(config.access_control_allow_methods),
    allowHeaders: unlessEmpty(config.access_control_allow_headers),
  }
  return [
    choice('static', () => import('../../plugins/static/index.js'), { mimeTypes: config.extra_mime_types }),
    config.enable_directory_listing &&
      choice('directory-listing', () => import('../../plugins/directory-listing/index.js'), {}),
    hidden.length > 0 &&
      choice('hide-files', () => import('../../plugins/hide-files/index.js'), { patterns: hidden }),
    config.access_control_list !== undefined &&
      choice('acl', () => import('../../plugins/acl/index.js'), { rules: config.access_control_list }),
    isAnySet(rewrites) && choice('rewrites', () => import('../../plugins/rewrites/index.js'), rewrites),
    // Always, because any folder may get a .htpasswd while the server runs.
    choice('digest-auth', () => import('../../plugins/digest-auth/index.js'), {
      ...login,
      file: config.global_auth_file,
      protect: config.protect_uri,
    }),
    config.basic_auth_file !== undefined &&
      choice('basic-auth', () => import('../../plugins/basic-auth/index.js'), {
        realm: login.realm,
        file: config.basic_auth_file,
      }),
    config.throttle !== undefined &&
      choice('throttle', () => import('../../plugins/throttle/index.js'), {
        rules: config.throttle,
        perClient: config.throttle_per_client,
      }),
    config.enable_cgi &&
      choice('cgi', () => import('../../plugins/cgi/index.js'), {
        ...limits,
        patterns: config.cgi_pattern,
        interpreter: config.cgi_interpreter,
        environment: config.cgi_environment,
        maxBodySize: config.max_body_size,
      }),
    config.enable_ssi &&
      choice('ssi', () => import('../../plugins/ssi/index.js'), {
        ...limits,
        patterns: config.ssi_pattern,
        enableExec: config.enable_ssi_exec,
        includeDirs: config.ssi_include_dirs,
        mimeTypes: config.extra_mime_types,
      }),
    isAnySet(headers) && choice('headers', () => import('../../plugins/headers/index.js'), headers),
    isAnySet(logs) && choice('logging', () => import('../../plugins/logging/index.js'), logs),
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
  // An engine that is off still claims its files, or their source would be served.
  addEngine(site, { name: 'lua', patterns: DEFAULT_PATTERNS.lua })
  if (!config.enable_cgi) addEngine(site, { name: 'cgi', patterns: config.cgi_pattern })
  if (!config.enable_ssi) addEngine(site, { name: 'ssi', patterns: config.ssi_pattern })
  for (const plugin of choosePlugins(config)) await plugin.register(scope, prefix)
  return site
}
