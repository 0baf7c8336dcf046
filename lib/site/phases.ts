import type { Phase } from './contract.js'

interface PhaseRule {
  /** `routes`: every route of the scope and below it. `sites`: every site there. `site`: its own alone. */
  reach: 'routes' | 'sites' | 'site'
  /** Steps by name. Any other name runs at the `*`, in the order of registration. */
  order: readonly string[]
}

/** The order table, and the only part of the core that names plugins. Where a plugin was registered decides its reach; when does not matter. */
export const PHASES: Record<Phase, PhaseRule> = {
  // Attaches to the response first, so that refusals are logged, throttled and get their headers too.
  observe: {
    reach: 'routes',
    order: ['explain', 'access-log', 'metrics', 'throttle', 'headers', 'path-headers', 'compression', '*'],
  },

  // Decides on the client alone, before the disk is touched. A preflight carries no login, so it ends here.
  admit: {
    reach: 'routes',
    order: ['acl', 'request-head', 'proxy', 'health', 'https-redirect', 'cors', '*'],
  },

  // Turns the URL into one file. The guards come after it, so they judge the file really reached.
  map: {
    reach: 'site',
    order: [
      'dav-root',
      'virtual-host',
      '*',
      'rewrites',
      'path-info',
      'index-file',
      'html-ending',
      'index-scripts',
      'fallback',
    ],
  },

  // Ahead of conceal: a stranger must not learn what exists from 401 against 404.
  authorize: { reach: 'routes', order: ['login', 'rights', 'writer', '*'] },

  // The user's code. A URL that it answers need not be a file, so hiding comes later.
  handle: {
    reach: 'site',
    order: [
      'metrics',
      'redirects',
      'middleware',
      'websocket',
      'debug-console',
      '*',
      'uri-handlers',
      'reverse-proxy',
      'request-event',
    ],
  },

  conceal: { reach: 'sites', order: ['secrets', 'rights', 'sensitive-files', 'hide-files', 'htaccess', '*'] },

  // The first to claim the target wins. WebDAV decides which writes go to a script instead.
  // Static is last, or it would send the source of scripts.
  respond: {
    reach: 'site',
    order: [
      'hidden-writes',
      'conceal',
      '*',
      'webdav',
      'lua',
      'scripts',
      'folder-redirect',
      'archives',
      'form-uploads',
      'directory-listing',
      'static',
    ],
  },

  // A later step overrules an earlier one.
  describe: {
    reach: 'routes',
    order: ['share-cache', 'cache-control', 'path-headers', 'fallback-cache', '*'],
  },

  // May answer in place of an error. What no step takes goes to the host's 404 or error handler.
  finish: {
    reach: 'routes',
    order: ['error-hook', '*', 'webdav-condition', 'error-redirects', 'error-pages', 'default-page'],
  },

  report: { reach: 'routes', order: ['*'] },
}

/** Of the script engines whose patterns fit a file, the first runs it. */
export const ENGINE_ORDER = ['*', 'lua', 'fastcgi', 'cgi', 'ssi']
