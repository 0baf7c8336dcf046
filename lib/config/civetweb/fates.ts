// What becomes of each option of CivetWeb. docs/civetweb.md is written from this table.

/** The last value of another option among the same settings, in lower case. */
export type ValueOf = (name: string) => string | undefined

export interface Verdict {
  /** The name of ours that takes the value. Without it, the setting is dropped. */
  name?: string
  notice?: string
  refusal?: string
}

export interface Fate {
  kind: 'works' | 'accepted' | 'refused'
  /** For the manual. */
  text: string
  /** Absent where we have an option of the same name that needs no remark. */
  judge?: (value: string, valueOf: ValueOf) => Verdict
  /** A line that names it with no value must not be skipped. */
  isGuard?: true
}

const works = (text = '', judge?: Fate['judge']): Fate => ({ kind: 'works', text, judge })
const accepted = (text: string): Fate => ({ kind: 'accepted', text, judge: () => ({ notice: text }) })
const refused = (text: string): Fate => ({ kind: 'refused', text, judge: () => ({ refusal: text }) })

/** One value is what we do anyway. */
const only = (usual: string, otherwise: string): Fate => ({
  kind: 'accepted',
  text: `Only with ${usual}. ${otherwise}`,
  judge: (value) => (value === usual ? { notice: 'Meerkat does that anyway.' } : { refusal: otherwise }),
})

const verifiesClients = (valueOf: ValueOf): boolean => valueOf('ssl_verify_peer') === 'yes'
const UNUSED = { notice: 'It has no effect without ssl_verify_peer yes.' }
const SAME_NAME =
  'access_control_allow_headers access_control_allow_methods access_control_allow_origin access_control_expose_headers ' +
  'access_control_list access_log_file additional_header allow_index_script_resource authentication_domain ' +
  'cgi_environment cgi_interpreter cgi_interpreter_args cgi_pattern document_root enable_directory_listing enable_http2 ' +
  'enable_keep_alive enable_webdav error_log_file extra_mime_types global_auth_file hide_files_patterns index_files ' +
  'listen_backlog protect_uri put_delete_auth_file request_timeout_ms run_as_user ssi_pattern ssl_cipher_list ' +
  'static_file_cache_control static_file_max_age strict_transport_security_max_age throttle url_rewrite_patterns'

const ofFurtherCgi = (group: string): [string, Fate][] => [
  ...['pattern', 'interpreter', 'interpreter_args', 'environment'].map((part): [string, Fate] => [
    `${group}_${part}`,
    works(),
  ]),
  [`${group}_timeout_ms`, accepted('cgi_timeout_ms counts for all scripts.')],
  [`${group}_buffering`, accepted('Output is always passed on as it comes.')],
]

const NO_LUA_SOCKETS = refused(
  'WebSocket scripts in Lua are not supported: write a handler in JavaScript, and name it in handlers.',
)
const NO_BACKGROUND = refused(
  'Background scripts are not supported: use a timer of your system, or createServer.',
)
const NO_WINDOW = accepted('Meerkat has no window or tray icon.')
const NO_THREADS = accepted('Meerkat has no threads that wait for connections.')
const NEEDS_LUA = works('Lua runs only with enable_lua yes. Until then, its files get 403.')

export const FATES: ReadonlyMap<string, Fate> = new Map([
  ...SAME_NAME.split(' ').map((name): [string, Fate] => [name, works()]),
  ...['cgi2', 'cgi3', 'cgi4'].flatMap(ofFurtherCgi),
  ...Object.entries<Fate>({
    add_domain: works(
      "The file becomes an entry of sites for its authentication_domain. The main file's logins and ACL cover it too.",
    ),
    cgi_timeout_ms: works('It limits how long a script is silent, not how long it runs.'),
    enable_auth_domain_check: works('It is off unless set.'),
    error_pages: works(
      'Pages are .html or .htm files. For a script, write 404=/page.php in url_rewrite_patterns.',
    ),
    keep_alive_timeout_ms: works(
      'Unless set, it is request_timeout_ms. A connection is closed one second later than it announces.',
    ),
    listening_ports: works('With the suffixes s, r and o, and x for a Unix socket.'),
    lua_preload_file: NEEDS_LUA,
    lua_script_pattern: NEEDS_LUA,
    lua_server_page_pattern: NEEDS_LUA,
    max_request_size: works(
      'For the heads of HTTP/1.1 requests. Those of HTTP/2 and of scripts may have 16 KiB.',
    ),
    num_threads: works('It limits the scripts that run at once, not the connections.'),
    ssl_certificate: works('', (_value, valueOf) => ({
      name: valueOf('ssl_certificate_chain') ? 'ssl_key' : 'ssl_certificate',
    })),
    ssl_certificate_chain: works('It becomes ssl_certificate, and that becomes ssl_key.', () => ({
      name: 'ssl_certificate',
    })),
    ssl_protocol_version: works('Never below TLS 1.2.', (value) => ({
      name: 'ssl_protocol_version',
      notice: Number(value) < 4 ? 'Meerkat speaks nothing older than TLS 1.2.' : undefined,
    })),
    ssl_ca_file: {
      ...works('With ssl_verify_peer yes, it becomes ssl_ca_certificate.', (_value, valueOf) =>
        verifiesClients(valueOf) ? { name: 'ssl_ca_certificate' } : UNUSED,
      ),
      isGuard: true,
    },
    ssl_verify_peer: {
      ...works('yes needs ssl_ca_file. optional is refused.', (value, valueOf) => {
        if (value === 'no' || (value === 'yes' && (valueOf('ssl_ca_file') ?? valueOf('ssl_ca_certificate'))))
          return {}
        return {
          refusal:
            value === 'yes'
              ? 'Name the authorities in ssl_ca_file: those of the system would let in any client with a public certificate.'
              : 'Write yes or no: scripts are not told whether a client has shown a certificate.',
        }
      }),
      isGuard: true,
    },

    access_control_allow_credentials: accepted('Origins that are named may send credentials, and * may not.'),
    allow_sendfile_call: accepted('Node never uses sendfile.'),
    cgi_buffering: accepted('Output is always passed on as it comes.'),
    connection_queue: NO_THREADS,
    enable_websocket_ping_pong: accepted('WebSockets are always pinged.'),
    hide_tray: NO_WINDOW,
    icon: NO_WINDOW,
    linger_timeout_ms: accepted("The system's own setting applies."),
    lua_debug: accepted('Errors of Lua pages go to the error log.'),
    prespawn_threads: NO_THREADS,
    ssl_cache_timeout: accepted('TLS sessions are resumed by tickets, not from a cache.'),
    ssl_default_verify_paths: accepted("Only the authorities in ssl_ca_file count, never the system's."),
    ssl_short_trust: accepted(
      'A changed certificate is always taken up. A changed ssl_ca_file needs a reload.',
    ),
    tcp_nodelay: accepted('It is always on.'),
    title: NO_WINDOW,
    website: NO_WINDOW,
    websocket_timeout_ms: accepted('A WebSocket is dropped when it misses two pings.'),
    case_sensitive: only('no', 'The disk decides whether case matters, and guards always ignore it.'),
    daemonize: only('no', 'Meerkat stays in the foreground: run it as a service.'),
    decode_query_string: only('no', 'Scripts get the query as it was sent, and must decode it.'),
    decode_url: only('yes', 'The path is always decoded. Scripts find it as it was sent in REQUEST_URI.'),
    replace_asterisk_with_origin: only('no', 'Name the origins in access_control_allow_origin instead.'),
    ssl_verify_depth: {
      kind: 'accepted',
      text: 'With ssl_verify_peer yes, a depth below 9 is refused.',
      judge: (value, valueOf) =>
        verifiesClients(valueOf) && !(Number(value) >= 9)
          ? {
              refusal:
                "The length of a client's chain cannot be limited: trust only authorities that sign no others.",
            }
          : { notice: "OpenSSL's own limit applies." },
    },
    ssl_ca_path: {
      kind: 'refused',
      text: 'With ssl_verify_peer yes. Put those certificates into one ssl_ca_file.',
      judge: (_value, valueOf) =>
        verifiesClients(valueOf) ? { refusal: 'Put those certificates into one ssl_ca_file.' } : UNUSED,
    },

    duktape_script_pattern: refused(
      'Duktape is not supported: write a handler in JavaScript, and name it in handlers.',
    ),
    fallback_document_root: refused(
      'A site has one root: link the missing files into it, or register static twice.',
    ),
    fallback_websocket_root: NO_LUA_SOCKETS,
    lua_background_script: NO_BACKGROUND,
    lua_background_script_params: NO_BACKGROUND,
    lua_websocket_pattern: NO_LUA_SOCKETS,
    websocket_root: NO_LUA_SOCKETS,
  }),
])

/** What a `civetweb.conf` means without saying so, where anything else would send the source of its scripts. */
export const DEFAULTS = {
  index_files:
    'index.xhtml,index.html,index.htm,index.lp,index.lsp,index.lua,index.cgi,index.shtml,index.php',
  lua_server_page_pattern: '**.lp$|**.lsp$',
  lua_script_pattern: '**.lua$',
  lua_percent_tags: 'yes',
  refused_script_pattern: '**.ssjs$',
}
