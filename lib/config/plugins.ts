/** The only place in lib/ that loads plugins, and each only when it is wanted. */
export const PLUGINS = {
  static: () => import('../../plugins/static/index.js'),
  'directory-listing': () => import('../../plugins/directory-listing/index.js'),
  'hide-files': () => import('../../plugins/hide-files/index.js'),
  htaccess: () => import('../../plugins/htaccess/index.js'),
  logging: () => import('../../plugins/logging/index.js'),
  headers: () => import('../../plugins/headers/index.js'),
  acl: () => import('../../plugins/acl/index.js'),
  rewrites: () => import('../../plugins/rewrites/index.js'),
  'digest-auth': () => import('../../plugins/digest-auth/index.js'),
  'basic-auth': () => import('../../plugins/basic-auth/index.js'),
  throttle: () => import('../../plugins/throttle/index.js'),
  cgi: () => import('../../plugins/cgi/index.js'),
  ssi: () => import('../../plugins/ssi/index.js'),
  webdav: () => import('../../plugins/webdav/index.js'),
  'uri-handlers': () => import('../../plugins/uri-handlers/index.js'),
  'error-handler': () => import('../../plugins/error-handler/index.js'),
  websocket: () => import('../../plugins/websocket/index.js'),
  lua: () => import('../../plugins/lua/index.js'),
  proxy: () => import('../../plugins/proxy/index.js'),
}

export const loadHtaccessSurvey = (): Promise<typeof import('../../plugins/htaccess/survey.js')> =>
  import('../../plugins/htaccess/survey.js')

export type PluginName = keyof typeof PLUGINS

export type OptionsOf<Name extends PluginName> = Parameters<
  Awaited<ReturnType<(typeof PLUGINS)[Name]>>['default']
>[1]
