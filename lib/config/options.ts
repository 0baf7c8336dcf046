import { availableParallelism } from 'node:os'
import { DEFAULT_LIMITS, DEFAULT_PATTERNS } from '../scripts/defaults.js'
import { ConfigError } from '../site/errors.js'
import { isLegalName } from '../site/files/spelling.js'
import { checkMediaType } from '../site/media-types.js'
import type { Pairs } from '../site/pairs.js'
import { parseAcl } from '../site/rules/acl.js'
import { checkVariable, parseInterpreters } from '../site/rules/cgi.js'
import { parseOrigin, parseToken, toHeaderLines } from '../site/rules/headers.js'
import {
  DEFAULT_REALM,
  existingPasswordFile,
  parseProtectedPrefix,
  parseRealm,
  parseScheme,
} from '../site/rules/logins.js'
import { parseProxyAllowance } from '../site/rules/proxy.js'
import { parseFallback, parseRewriteRule } from '../site/rules/rewrite.js'
import { parseSubnet } from '../site/rules/subnet.js'
import { parseThrottleRule } from '../site/rules/throttle.js'
import { CLASSIC_INDEX_FILES, DEFAULT_SETTINGS, existingFolder } from '../site/settings.js'
import { listeners } from './listeners.js'
import { existingModule, handlerMounts, middlewareMounts } from './mounts.js'
import {
  byteSize,
  checked,
  type List,
  list,
  LIST_SCHEMA,
  oneOf,
  orNothing,
  pairs,
  PAIRS_SCHEMA,
  path,
  pathOf,
  patterns,
  text,
  type ValueType,
  wholeNumber,
  yesNo,
} from './value-types.js'

export interface Option {
  type: ValueType<unknown, unknown>
  /** As a user would write it. */
  default?: string
  /** Names from other eras of Mongoose, and its one-letter flag. */
  aliases?: readonly string[]
  /** A repeat adds to the value instead of replacing it. */
  accumulates?: boolean
  help: string
}

function fileName(name: string): string {
  if (!isLegalName(name)) throw new ConfigError(`"${name}" is not a plain file name`)
  return name
}

function mediaType(ending: string, type: string): string {
  checkMediaType(ending, type)
  return type
}

function keptIfValid(check: (text: string) => unknown): (text: string) => string {
  return (given) => {
    check(given)
    return given
  }
}

function redisUrl(url: string): string {
  // The text may hold a password, so it is not quoted.
  if (!/^rediss?:\/\/[^/]+(\/\d*)?$/.test(url) || !URL.canParse(url))
    throw new ConfigError('expected redis://[USER:PASSWORD@]HOST[:PORT][/DB], or rediss://')
  return url
}

const processCount = wholeNumber('COUNT', 1, 256)
const workerCount = checked<number | string, number>(
  'COUNT|auto',
  { ...processCount.schema, pattern: '^([0-9]+|auto)$' },
  (raw, base) =>
    /^\s*auto\s*$/i.test(String(raw)) ? Math.min(256, availableParallelism()) : processCount.read(raw, base),
)
const passwordFile = path('FILE', existingPasswordFile)
const optionalFile = orNothing(path('FILE'))

/** Every option, once. The readers, the types, `--help` and the reference page all come from here. */
export const OPTION_GROUPS = {
  Files: {
    document_root: {
      type: path('FOLDER', (folder) => existingFolder(folder) || '/'),
      default: '.',
      aliases: ['r'],
      help: 'The folder to serve.',
    },
    index_files: {
      type: list('NAME', fileName),
      default: CLASSIC_INDEX_FILES.join(','),
      aliases: ['i'],
      help: 'Files that stand for their folder. The first that exists is used.',
    },
    enable_directory_listing: {
      type: yesNo,
      default: 'yes',
      aliases: ['d'],
      help: 'List folders that have no index file. Otherwise they get 403.',
    },
    extra_mime_types: {
      type: pairs('.EXT=TYPE', mediaType),
      aliases: ['m'],
      help: 'Content types by file ending, ahead of the built-in table.',
    },
    hide_files_patterns: {
      type: patterns,
      aliases: ['x'],
      help: 'Files and folders that get 404 and appear in no listing.',
    },
    hide_sensitive_files: {
      type: yesNo,
      default: 'yes',
      help: 'Hide .git, .env, .npmrc, .htaccess, private keys, config files and the like.',
    },
    enable_htaccess: {
      type: yesNo,
      default: 'yes',
      help: 'Hide what the .htaccess files of an application deny. Nothing else in them is read.',
    },
    follow_symlinks: {
      type: oneOf('inside', 'all', 'none'),
      default: DEFAULT_SETTINGS.followSymlinks,
      help: 'Which symbolic links to follow. "inside" means those that end inside the root.',
    },
    file_cache_ms: {
      type: wholeNumber('MS', 0),
      default: String(DEFAULT_SETTINGS.cacheMs),
      help: 'How long a change on disk may go unnoticed. 0 turns the cache off.',
    },
    file_cache_size: {
      type: byteSize,
      default: `${DEFAULT_SETTINGS.cacheSize / 1024 ** 2}m`,
      help: 'Memory for the contents of small files.',
    },
  },

  Rewrites: {
    url_rewrites: {
      type: pairs('PATTERN=PATH', (key, value, base) => parseRewriteRule(key, value, base).target),
      aliases: ['url_rewrite_patterns', 'w'],
      help: 'Sends paths to another folder, file or script. Also @HOST=FOLDER for a virtual host, and 404=/URI to redirect an error.',
    },
    fallback: {
      type: orNothing(text('/FILE', parseFallback)),
      help: 'A page or script below the root that answers for paths with no file.',
    },
  },

  Access: {
    access_control_list: {
      type: checked<List, string[]>('+SUBNET,-SUBNET,...', LIST_SCHEMA, (raw) =>
        parseAcl(raw).map((entry) => entry.text),
      ),
      aliases: ['l'],
      help: 'Who may connect. The last match decides, and a client with no match is denied.',
    },
    trust_proxy: {
      type: list('SUBNET', keptIfValid(parseSubnet)),
      help: 'Reverse proxies whose X-Forwarded-For, -Host and -Proto headers are believed.',
    },
    auth_domain: {
      type: text('REALM', parseRealm),
      default: DEFAULT_REALM,
      aliases: ['authentication_domain', 'R'],
      help: 'The realm of logins. Digest entries work only in the realm that they were made for.',
    },
    global_auth_file: {
      type: passwordFile,
      aliases: ['global_passwords_file', 'g'],
      help: 'A digest password file for everything, in place of the .htpasswd files in folders.',
    },
    protect_uri: {
      type: pairs(
        '/PREFIX=FILE',
        (prefix, file, base) => parseProtectedPrefix(prefix) && existingPasswordFile(file, base),
      ),
      aliases: ['P'],
      help: 'Digest password files by the start of the path. The first match wins.',
    },
    basic_auth_file: {
      type: passwordFile,
      help: 'An Apache htpasswd file for everything that has no password file of its own.',
    },
    auth_schemes: {
      type: list('digest|basic', parseScheme),
      help: 'How the users of digest files may log in. Unless set: digest, and over TLS also basic.',
    },
    throttle: {
      type: pairs('MATCH=RATE', (key, rate) => String(parseThrottleRule(key, rate).rate)),
      aliases: ['T'],
      help: 'Bytes a second for each connection, by *, subnet or URI pattern. 0 is unlimited, and the last match wins.',
    },
    throttle_per_client: {
      type: yesNo,
      default: 'no',
      help: 'All connections from one address share the rate.',
    },
  },

  Scripts: {
    enable_cgi: { type: yesNo, default: 'yes', help: 'Run CGI scripts. Otherwise they get 403.' },
    cgi_pattern: {
      type: patterns,
      default: DEFAULT_PATTERNS.cgi,
      aliases: ['C'],
      help: 'Which files are CGI scripts.',
    },
    cgi_interpreter: {
      type: checked<Pairs, [string, string][]>('PROGRAM', PAIRS_SCHEMA, parseInterpreters),
      aliases: ['I'],
      help: "The program that runs all scripts, or PATTERN=PROGRAM pairs. Unless set, the script's #! line decides.",
    },
    cgi_environment: {
      type: pairs('NAME=VALUE', checkVariable),
      aliases: ['E'],
      help: 'More variables for scripts.',
    },
    cgi_timeout_ms: {
      type: wholeNumber('MS', 1),
      default: String(DEFAULT_LIMITS.timeoutMs),
      help: 'How long a script may be silent before it is stopped.',
    },
    num_threads: {
      type: wholeNumber('COUNT', 1, 10_000),
      default: String(DEFAULT_LIMITS.maxProcesses),
      aliases: ['t'],
      help: 'How many scripts run at once. More wait their turn.',
    },
    max_body_size: {
      type: byteSize,
      default: '1g',
      help: 'The largest request body for a script or an upload.',
    },
    enable_ssi: {
      type: yesNo,
      default: 'yes',
      help: 'Expand server-side includes. Otherwise such pages get 403.',
    },
    ssi_pattern: {
      type: patterns,
      default: DEFAULT_PATTERNS.ssi,
      aliases: ['S'],
      help: 'Which files have server-side includes.',
    },
    enable_ssi_exec: { type: yesNo, default: 'no', help: 'Let those pages run shell commands.' },
    ssi_include_dirs: {
      type: list('FOLDER', (folder, base) => existingFolder(pathOf(folder, base))),
      help: 'Folders outside the root that includes may read.',
    },
  },

  WebDAV: {
    enable_webdav: {
      type: yesNo,
      default: 'yes',
      help: 'Answer WebDAV methods. The share is read-only without dav_auth_file.',
    },
    dav_auth_file: {
      type: passwordFile,
      aliases: ['put_delete_auth_file', 'put_delete_passwords_file', 'G'],
      help: 'A digest password file of the users who may write.',
    },
    dav_root: {
      type: orNothing(path('FOLDER', existingFolder)),
      help: 'The folder that WebDAV methods act on. GET still reads from document_root.',
    },
    dav_allow_scripts: {
      type: yesNo,
      default: 'no',
      help: 'Let writers create and change files that the server would run.',
    },
    dav_create_parents: {
      type: yesNo,
      default: 'yes',
      help: 'PUT makes missing folders. Otherwise it answers 409.',
    },
  },

  Lua: {
    enable_lua: { type: yesNo, default: 'no', help: 'Run Lua server pages (.lp). Otherwise they get 403.' },
    lua_database_dir: {
      type: orNothing(path('FOLDER', existingFolder)),
      help: 'Where pages keep their SQLite databases. Unless set, beside the page.',
    },
    lua_timeout_ms: { type: wholeNumber('MS', 1), default: '10000', help: 'How long a page may run.' },
    lua_max_memory: { type: byteSize, default: '64m', help: 'Memory for the Lua state of one page.' },
    lua_max_body_size: {
      type: byteSize,
      default: '1m',
      help: 'The largest request body for a page. It is held in memory.',
    },
    lua_threads: {
      type: wholeNumber('COUNT', 1, 256),
      default: '4',
      help: 'How many pages run at once. More wait their turn.',
    },
  },

  'Your own code': {
    handlers: {
      type: handlerMounts,
      help: 'Modules that answer by URI. In JSON or YAML, a list of { uri, module, method }.',
    },
    middleware: {
      type: middlewareMounts,
      help: 'Modules with Express-style middleware. In JSON or YAML, also a list of { path, module }.',
    },
    error_handler: {
      type: orNothing(path('MODULE', existingModule)),
      help: 'A module that may answer in place of any error.',
    },
    error_pages: {
      type: orNothing(path('FOLDER', existingFolder)),
      help: 'A folder with error404.html, error4xx.html or error.html.',
    },
    enable_websocket: {
      type: yesNo,
      default: 'yes',
      help: 'Mount the WebSocket handlers. Otherwise a handshake is an ordinary request.',
    },
  },

  'Forward proxy': {
    enable_proxy: {
      type: yesNo,
      default: 'no',
      help: 'Act as an HTTP proxy: for loopback clients, or those that the ACL or proxy_auth_file admits.',
    },
    proxy_auth_file: { type: passwordFile, help: 'A digest password file of the users of the proxy.' },
    proxy_allow: {
      type: list('TARGET[:PORT]', keptIfValid(parseProxyAllowance)),
      help: 'Loopback, private or link-local names and subnets that the proxy may reach.',
    },
  },

  Headers: {
    additional_header: {
      type: checked<List | Record<string, string | number>, string[]>(
        '"NAME: VALUE"',
        PAIRS_SCHEMA,
        toHeaderLines,
      ),
      accumulates: true,
      help: 'A header for every response. It may be given several times.',
    },
    static_file_max_age: {
      type: orNothing(wholeNumber('SECONDS', 0)),
      help: 'How long browsers may keep static files. 0 forbids caching.',
    },
    access_control_allow_origin: {
      type: list('ORIGIN', parseOrigin),
      help: 'Turns on CORS for * or for these origins. Named origins may send credentials.',
    },
    access_control_allow_methods: {
      type: list('METHOD', parseToken),
      help: 'The methods that CORS allows. Unless set, all that Meerkat serves.',
    },
    access_control_allow_headers: {
      type: list('HEADER', parseToken),
      help: 'The request headers that CORS allows. Unless set, any.',
    },
  },

  Listening: {
    listening_ports: {
      type: listeners,
      default: '8080',
      aliases: ['listening_port', 'p'],
      help: '[HOST:]PORT, with s after it for TLS or r to redirect to TLS; or ssl://[HOST:]PORT:CERT[:CA].',
    },
    ssl_certificate: {
      type: optionalFile,
      aliases: ['s'],
      help: 'One PEM file with the private key and the certificate chain.',
    },
    ssl_ca_certificate: {
      type: path('FILE'),
      help: 'A PEM file of authorities. TLS clients must show a certificate from one of them.',
    },
    run_as_user: {
      type: orNothing(text('USER')),
      aliases: ['u'],
      help: 'The user to become once the ports are open.',
    },
    request_timeout_ms: {
      type: wholeNumber('MS', 1, 2 ** 30),
      default: '30000',
      aliases: ['idle_timeout_ms', 'z'],
      help: 'How long a client may neither send nor read before it is cut off.',
    },
    enable_keep_alive: {
      type: yesNo,
      default: 'yes',
      aliases: ['k'],
      help: 'Keep a connection open for further requests.',
    },
  },

  Scale: {
    workers: {
      type: workerCount,
      default: '1',
      help: 'How many processes serve. "auto" is one for each core.',
    },
    state_store: {
      type: orNothing(text('REDIS_URL', redisUrl)),
      help: 'A Redis server for the logins and locks that several machines share.',
    },
  },

  Logs: {
    access_log_file: {
      type: optionalFile,
      aliases: ['a'],
      help: 'One line for each request, in the combined format.',
    },
    error_log_file: {
      type: optionalFile,
      aliases: ['e'],
      help: 'Failures and their causes. Without it they go to standard error.',
    },
    hexdump_file: {
      type: optionalFile,
      help: 'All traffic in hex, passwords included. For debugging.',
    },
  },
} as const satisfies Record<string, Record<string, Option>>
