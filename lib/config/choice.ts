import type { StateStore } from '../state/store.js'
import type { Config } from './model.js'
import { NO_MODULES, type UserModules } from './modules.js'
import type { OptionsOf, PluginName } from './plugins.js'

/** The options of each plugin that is on. */
export type Choice = { [Name in PluginName]: OptionsOf<Name> | false }

function ifAnySet<Options extends object>(options: Options): Options | false {
  return Object.values(options).some((value) => value !== undefined) && options
}

function unlessEmpty<Item>(list: Item[] | undefined): Item[] | undefined {
  return list?.length === 0 ? undefined : list
}

/** From the names of a config to the plugins and their options. */
export function choosePlugins(config: Config, modules: UserModules = NO_MODULES, store?: StateStore): Choice {
  const login = { realm: config.auth_domain, schemes: config.auth_schemes, store }
  const limits = { timeoutMs: config.cgi_timeout_ms, maxProcesses: config.num_threads }
  const { extra_mime_types: mimeTypes, max_body_size: maxBodySize, access_control_list: acl } = config
  const hidden = unlessEmpty(config.hide_files_patterns)
  const errors = ifAnySet({ handler: modules.errorHandler, pages: config.error_pages })
  return {
    static: { mimeTypes },
    'directory-listing': config.enable_directory_listing && {},
    'hide-files': hidden !== undefined && { patterns: hidden },
    htaccess: config.enable_htaccess && {},
    logging: ifAnySet({
      accessLogFile: config.access_log_file,
      errorLogFile: config.error_log_file,
      hexdumpFile: config.hexdump_file,
    }),
    headers: ifAnySet({
      headers: config.additional_header,
      staticMaxAge: config.static_file_max_age,
      allowOrigins: unlessEmpty(config.access_control_allow_origin),
      allowMethods: unlessEmpty(config.access_control_allow_methods),
      allowHeaders: unlessEmpty(config.access_control_allow_headers),
    }),
    acl: acl !== undefined && { rules: acl },
    rewrites: ifAnySet({ rules: config.url_rewrites, fallback: config.fallback }),
    // Always, because any folder may get a .htpasswd while the server runs.
    'digest-auth': { ...login, file: config.global_auth_file, protect: config.protect_uri },
    'basic-auth': config.basic_auth_file !== undefined && {
      realm: login.realm,
      file: config.basic_auth_file,
    },
    throttle: config.throttle !== undefined && {
      rules: config.throttle,
      perClient: config.throttle_per_client,
    },
    cgi: config.enable_cgi && {
      ...limits,
      patterns: config.cgi_pattern,
      interpreter: config.cgi_interpreter,
      environment: config.cgi_environment,
      maxBodySize,
    },
    ssi: config.enable_ssi && {
      ...limits,
      patterns: config.ssi_pattern,
      enableExec: config.enable_ssi_exec,
      includeDirs: config.ssi_include_dirs,
      mimeTypes,
    },
    webdav: config.enable_webdav && {
      ...login,
      authFile: config.dav_auth_file,
      davRoot: config.dav_root,
      allowScripts: config.dav_allow_scripts,
      createParents: config.dav_create_parents,
      listFolders: config.enable_directory_listing,
      maxBodySize,
      mimeTypes,
    },
    'uri-handlers': ifAnySet({
      handlers: unlessEmpty(modules.handlers),
      middleware: unlessEmpty(modules.middleware),
    }),
    'error-handler': errors && { ...errors, defaultPage: false },
    websocket: config.enable_websocket && modules.websockets.length > 0 && { handlers: modules.websockets },
    lua: config.enable_lua && {
      databaseDir: config.lua_database_dir,
      timeoutMs: config.lua_timeout_ms,
      maxMemory: config.lua_max_memory,
      maxBodySize: config.lua_max_body_size,
      threads: config.lua_threads,
    },
    proxy: config.enable_proxy && {
      ...login,
      clients: acl,
      authFile: config.proxy_auth_file,
      allow: config.proxy_allow,
    },
  }
}
