import * as acl from '../../plugins/acl/config.js'
import * as archives from '../../plugins/archives/config.js'
import * as basicAuth from '../../plugins/basic-auth/config.js'
import * as cgi from '../../plugins/cgi/config.js'
import * as compression from '../../plugins/compression/config.js'
import * as digestAuth from '../../plugins/digest-auth/config.js'
import * as directoryListing from '../../plugins/directory-listing/config.js'
import * as errorHandler from '../../plugins/error-handler/config.js'
import * as fastcgi from '../../plugins/fastcgi/config.js'
import * as headers from '../../plugins/headers/config.js'
import * as hideFiles from '../../plugins/hide-files/config.js'
import * as htaccess from '../../plugins/htaccess/config.js'
import * as logging from '../../plugins/logging/config.js'
import * as lua from '../../plugins/lua/config.js'
import * as proxy from '../../plugins/proxy/config.js'
import * as redirects from '../../plugins/redirects/config.js'
import * as reverseProxy from '../../plugins/reverse-proxy/config.js'
import * as rewrites from '../../plugins/rewrites/config.js'
import * as rights from '../../plugins/rights/config.js'
import * as ssi from '../../plugins/ssi/config.js'
import * as staticFiles from '../../plugins/static/config.js'
import * as status from '../../plugins/status/config.js'
import * as throttle from '../../plugins/throttle/config.js'
import * as uriHandlers from '../../plugins/uri-handlers/config.js'
import * as webdav from '../../plugins/webdav/config.js'
import * as websocket from '../../plugins/websocket/config.js'

/** The plugin list: all that a config can turn on. A plugin itself is loaded only then. */
export const PLUGINS = {
  static: { ...staticFiles, load: () => import('../../plugins/static/index.js') },
  'directory-listing': {
    ...directoryListing,
    load: () => import('../../plugins/directory-listing/index.js'),
  },
  archives: { ...archives, load: () => import('../../plugins/archives/index.js') },
  'hide-files': { ...hideFiles, load: () => import('../../plugins/hide-files/index.js') },
  htaccess: { ...htaccess, load: () => import('../../plugins/htaccess/index.js') },
  compression: { ...compression, load: () => import('../../plugins/compression/index.js') },
  logging: { ...logging, load: () => import('../../plugins/logging/index.js') },
  status: { ...status, load: () => import('../../plugins/status/index.js') },
  headers: { ...headers, load: () => import('../../plugins/headers/index.js') },
  acl: { ...acl, load: () => import('../../plugins/acl/index.js') },
  rewrites: { ...rewrites, load: () => import('../../plugins/rewrites/index.js') },
  redirects: { ...redirects, load: () => import('../../plugins/redirects/index.js') },
  'reverse-proxy': { ...reverseProxy, load: () => import('../../plugins/reverse-proxy/index.js') },
  'digest-auth': { ...digestAuth, load: () => import('../../plugins/digest-auth/index.js') },
  'basic-auth': { ...basicAuth, load: () => import('../../plugins/basic-auth/index.js') },
  rights: { ...rights, load: () => import('../../plugins/rights/index.js') },
  throttle: { ...throttle, load: () => import('../../plugins/throttle/index.js') },
  cgi: { ...cgi, load: () => import('../../plugins/cgi/index.js') },
  fastcgi: { ...fastcgi, load: () => import('../../plugins/fastcgi/index.js') },
  ssi: { ...ssi, load: () => import('../../plugins/ssi/index.js') },
  webdav: { ...webdav, load: () => import('../../plugins/webdav/index.js') },
  'uri-handlers': { ...uriHandlers, load: () => import('../../plugins/uri-handlers/index.js') },
  'error-handler': { ...errorHandler, load: () => import('../../plugins/error-handler/index.js') },
  websocket: { ...websocket, load: () => import('../../plugins/websocket/index.js') },
  lua: { ...lua, load: () => import('../../plugins/lua/index.js') },
  proxy: { ...proxy, load: () => import('../../plugins/proxy/index.js') },
}

export type PluginName = keyof typeof PLUGINS

export type OptionsOf<Name extends PluginName> = Parameters<
  Awaited<ReturnType<(typeof PLUGINS)[Name]['load']>>['default']
>[1]
