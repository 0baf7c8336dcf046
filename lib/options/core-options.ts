import { availableParallelism } from 'node:os'
import { DEFAULT_REALM, parseRealm, parseScheme } from '../auth/index.js'
import { ConfigError } from '../errors/index.js'
import { existingFolder, isLegalName, NO_FOLDER } from '../files/index.js'
import { UNIX_CLIENT } from '../http/index.js'
import { parseSubnet } from '../patterns/index.js'
import { CLASSIC_INDEX_FILES, DEFAULT_SETTINGS } from '../site/index.js'
import { CIVETWEB_LISTENING } from './civetweb-options.js'
import { listeners } from './listeners.js'
import type { Intersection, OptionRows } from './option.js'
import {
  byteSize,
  checked,
  file,
  keptIfValid,
  list,
  oneOf,
  orNothing,
  path,
  patterns,
  text,
  wholeNumber,
  yesNo,
} from './value-types.js'

function fileName(name: string): string {
  if (!isLegalName(name)) throw new ConfigError(`"${name}" is not a plain file name`)
  return name
}

function redisUrl(url: string): string {
  // The text may hold a password, so it is not quoted.
  if (!/^rediss?:\/\/[^/]+(\/\d*)?$/.test(url) || !URL.canParse(url))
    throw new ConfigError('expected redis://[USER:PASSWORD@]HOST[:PORT][/DB], or rediss://')
  return url
}

const folder = path('FOLDER', (given) => existingFolder(given) || '/')
const root: typeof folder = {
  ...folder,
  read: (raw, base) => (raw === NO_FOLDER ? raw : folder.read(raw, base)),
}

function proxyAddress(text: string): string {
  return text.toLowerCase() === UNIX_CLIENT ? UNIX_CLIENT : keptIfValid(parseSubnet)(text)
}

const processCount = wholeNumber('COUNT', 1, 256)
const workerCount = checked<number | string, number>(
  'COUNT|auto',
  { ...processCount.schema, pattern: '^([0-9]+|auto)$' },
  (raw, base) =>
    /^\s*auto\s*$/i.test(String(raw)) ? Math.min(256, availableParallelism()) : processCount.read(raw, base),
)

/** The options that belong to no single plugin, by their section. */
export const CORE_OPTIONS = {
  Presets: {
    preset: {
      type: orNothing(oneOf('site', 'spa', 'php', 'share')),
      isGuard: true,
      help: 'A layer of defaults for one job. As a flag: --site, --spa, --php or --share.',
    },
  },

  Files: {
    document_root: {
      type: root,
      default: '.',
      aliases: ['r'],
      isGuard: true,
      help: 'The folder to serve. /dev/null serves none.',
    },
    index_files: {
      type: list('NAME', fileName),
      default: CLASSIC_INDEX_FILES.join(','),
      aliases: ['i'],
      help: 'Files that stand for their folder. The first that exists is used.',
    },
    hide_sensitive_files: {
      type: yesNo,
      default: 'yes',
      help: 'Hide .git, .env, .npmrc, .htaccess, private keys, config files and the like.',
    },
    plain_files: {
      type: yesNo,
      default: 'no',
      isGuard: true,
      help: 'Every file is data: no scripts, index files or fallback, and pages are sandboxed. Writers see sensitive files.',
    },
    follow_symlinks: {
      type: oneOf('inside', 'all', 'none'),
      default: DEFAULT_SETTINGS.followSymlinks,
      isGuard: true,
      help: 'Which symbolic links to follow. "inside" means those that end inside the root.',
    },
    refused_script_pattern: {
      type: patterns,
      isUnlisted: true,
      help: 'Scripts that nothing here can run. They get 403.',
    },
    file_cache_ms: {
      type: wholeNumber('MS', 0),
      default: String(DEFAULT_SETTINGS.cacheMs),
      help: 'How long a change on disk may go unnoticed. 0 turns the cache off.',
    },
    file_cache_size: {
      type: byteSize,
      default: `${DEFAULT_SETTINGS.cacheSize / 1024 ** 2}m`,
      isServerWide: true,
      help: 'Memory for the contents of small files.',
    },
  },

  Access: {
    trust_proxy: {
      type: list('SUBNET', proxyAddress),
      isServerWide: true,
      help: 'Reverse proxies whose X-Forwarded-For, -Host and -Proto headers are believed. "unix" is any on a Unix socket.',
    },
    auth_domain: {
      type: text('REALM', parseRealm),
      default: DEFAULT_REALM,
      aliases: ['authentication_domain', 'R'],
      help: 'The realm of logins. Digest entries work only in the realm that they were made for.',
    },
    auth_schemes: {
      type: list('digest|basic', parseScheme),
      isGuard: true,
      help: 'How the users of digest files may log in. Unless set: digest, and over TLS also basic.',
    },
    max_login_failures: {
      type: wholeNumber('COUNT', 0, 10_000),
      isInherited: true,
      isGuard: true,
      help: 'Wrong passwords in a minute for one name from one address. Further tries get 429. Unless set: 10 with auth, else no limit.',
    },
  },

  Listening: {
    listening_ports: {
      type: listeners,
      default: '8080',
      aliases: ['listening_port', 'p'],
      isServerWide: true,
      isGuard: true,
      help: '[HOST:]PORT, with s after it for TLS or r to redirect to TLS; ssl://[HOST:]PORT:CERT[:CA]; or unix:PATH.',
    },
    ssl_certificate: {
      type: orNothing(file('other')),
      aliases: ['s'],
      isGuard: true,
      help: 'A PEM file with the certificate chain, and with the private key unless ssl_key is set.',
    },
    ssl_key: {
      type: orNothing(file('other')),
      help: 'A PEM file with the private key of ssl_certificate.',
    },
    ssl_ca_certificate: {
      type: file('other'),
      isServerWide: true,
      isGuard: true,
      help: 'A PEM file of authorities. TLS clients must show a certificate from one of them.',
    },
    enable_http2: {
      type: yesNo,
      default: 'no',
      isServerWide: true,
      help: 'Offer HTTP/2 on TLS ports, beside HTTP/1.1.',
    },
    max_connections: {
      type: wholeNumber('COUNT', 0),
      isServerWide: true,
      isGuard: true,
      help: 'How many connections may be open. Further ones are refused. Unless set, or with 0, no limit.',
    },
    run_as_user: {
      type: orNothing(text('USER')),
      aliases: ['u'],
      isServerWide: true,
      isGuard: true,
      help: 'The user to become once the ports are open.',
    },
    max_body_size: {
      type: byteSize,
      default: '1g',
      isGuard: true,
      help: 'The largest request body for a script or an upload.',
    },
    request_timeout_ms: {
      type: wholeNumber('MS', 1, 2 ** 30),
      default: '30000',
      aliases: ['idle_timeout_ms', 'z'],
      isServerWide: true,
      help: 'How long a client may neither send nor read before it is cut off.',
    },
    lenient_http: {
      type: yesNo,
      default: 'no',
      isServerWide: true,
      help: 'Accept lines that end in LF alone, and requests with no Host, as some old devices send them.',
    },
    ...CIVETWEB_LISTENING,
    enable_keep_alive: {
      type: yesNo,
      default: 'yes',
      aliases: ['k'],
      isServerWide: true,
      help: 'Keep a connection open for further requests.',
    },
  },

  Scale: {
    workers: {
      type: workerCount,
      default: '1',
      isServerWide: true,
      help: 'How many processes serve. "auto" is one for each core.',
    },
    state_store: {
      type: {
        ...orNothing(text('REDIS_URL', redisUrl)),
        masked: (url: string) => url.replace(/\/\/.*@/, '//...@'),
      },
      isServerWide: true,
      help: 'A Redis server for the logins and locks that several machines share.',
    },
  },
} as const satisfies Record<string, OptionRows>

export type CoreRows = Intersection<(typeof CORE_OPTIONS)[keyof typeof CORE_OPTIONS]>
