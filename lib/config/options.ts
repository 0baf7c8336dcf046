import { ConfigError } from '../site/errors.js'
import { isLegalName } from '../site/files/spelling.js'
import { checkMediaType } from '../site/media-types.js'
import { CLASSIC_INDEX_FILES, DEFAULT_SETTINGS, existingFolder } from '../site/settings.js'
import { listeners } from './listeners.js'
import {
  byteSize,
  list,
  oneOf,
  orNothing,
  pairs,
  path,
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
      help: 'Hide .git, .hg, .svn, .ssh, .env and .env.* too.',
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

/** Classic and planned names whose feature this version lacks. They are refused, because to ignore one is unsafe. */
export const UNAVAILABLE_OPTIONS = `
  access_control_list l trust_proxy url_rewrites url_rewrite_patterns w fallback throttle T
  auth_domain authentication_domain R global_auth_file global_passwords_file g protect_uri P basic_auth_file
  additional_header static_file_max_age access_control_allow_origin
  enable_cgi cgi_pattern C cgi_environment E cgi_interpreter I cgi_timeout_ms num_threads t max_body_size
  enable_ssi ssi_pattern S enable_ssi_exec ssi_include_dirs
  enable_webdav dav_auth_file put_delete_auth_file put_delete_passwords_file G dav_root dav_allow_scripts dav_create_parents
  enable_websocket handlers middleware error_handler error_pages
  enable_lua enable_proxy proxy_auth_file proxy_allow
  workers state_store
`
  .trim()
  .split(/\s+/)
