// CivetWeb's files and options, as the loader and the command see them.
import fs from 'node:fs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { civetwebAsMarkdown } from '../../../dist/lib/config/civetweb/manual.js'
import { optionsAsText, startWarningsFor } from '../../../dist/lib/config/index.js'
import { runCommand, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

/** The names in CivetWeb's manual and source. */
const NAMES = `access_control_allow_credentials access_control_allow_headers access_control_allow_methods
  access_control_allow_origin access_control_expose_headers access_control_list access_log_file add_domain additional_header
  allow_index_script_resource allow_sendfile_call authentication_domain case_sensitive cgi_buffering cgi_environment
  cgi_interpreter cgi_interpreter_args cgi_pattern cgi_timeout_ms cgi2_environment cgi2_interpreter cgi2_interpreter_args
  cgi2_pattern cgi3_pattern cgi4_pattern connection_queue daemonize decode_query_string decode_url document_root
  duktape_script_pattern enable_auth_domain_check enable_directory_listing enable_http2 enable_keep_alive enable_webdav
  enable_websocket_ping_pong error_log_file error_pages extra_mime_types fallback_document_root fallback_websocket_root
  global_auth_file hide_files_patterns hide_tray icon index_files keep_alive_timeout_ms linger_timeout_ms listen_backlog
  listening_ports lua_background_script lua_background_script_params lua_preload_file lua_script_pattern
  lua_server_page_pattern lua_websocket_pattern max_request_size num_threads prespawn_threads protect_uri put_delete_auth_file
  replace_asterisk_with_origin request_timeout_ms run_as_user ssi_pattern ssl_ca_file ssl_ca_path ssl_cache_timeout
  ssl_certificate ssl_certificate_chain ssl_cipher_list ssl_default_verify_paths ssl_protocol_version ssl_short_trust
  ssl_verify_depth ssl_verify_peer static_file_cache_control static_file_max_age strict_transport_security_max_age tcp_nodelay
  throttle title url_rewrite_patterns website websocket_root websocket_timeout_ms`.split(/\s+/)

const load = (t, name, text) =>
  loadConfig(tree(t, { [name]: `listening_ports 127.0.0.1:0\n${text}` }).at(name))
const warningsOf = async (...file) => startWarningsFor(await load(...file)).join('\n')

t.test('every option has a fate, and the manual lists it', async (t) => {
  const manual = fs.readFileSync(new URL('../../../docs/civetweb.md', import.meta.url), 'utf8')
  t.equal(manual, civetwebAsMarkdown(), 'run npm run docs')
  const { at } = tree(t)
  const outcomeOf = (name) => {
    fs.writeFileSync(at('civetweb.conf'), `${name} 1`)
    return loadConfig(at('civetweb.conf')).then(() => '', String)
  }
  const unknown = []
  for (const name of [...NAMES, 'no_such_option'])
    if (/unknown option|not a config/.test(await outcomeOf(name))) unknown.push(name)
  t.same([unknown, NAMES.filter((name) => !manual.includes(`\`${name}\``))], [['no_such_option'], []])
  t.notMatch(optionsAsText(), /cgi2_|listen_backlog|lua_preload_file|tcp_nodelay/)
})

t.test('what is accepted, and what is refused', async (t) => {
  t.match(
    await warningsOf(
      t,
      'a.conf',
      'tcp_nodelay 1\ndecode_url yes\nssl_protocol_version 2\nssl_ca_file none.pem',
    ),
    /a.conf:2: tcp_nodelay is ignored.*\n.*decode_url is ignored.*\n.*older than TLS 1.2.\n.*no effect without ssl_verify_peer/,
  )
  for (const [text, message] of [
    ['decode_url no', /decode_url is refused.*REQUEST_URI/],
    ['duktape_script_pattern **.js$', /name it in handlers/],
    ['ssl_verify_peer yes', /Name the authorities/],
    ['ssl_verify_peer optional\nssl_ca_file a', /Write yes or no/],
    ['ssl_verify_peer yes\nssl_ca_file a\nssl_verify_depth 1', /cannot be limited/],
    ['ssl_cipher_list NONSENSE', /names no cipher/],
    ['add_domain none.conf', /add_domain: cannot read/],
  ])
    await t.rejects(load(t, 'civetweb.conf', text), message)
  t.match((await runCommand(t, ['check', tree(t).root, '-title', 'x'])).stdout, 'warning: title is ignored')
})

t.test('where # starts a comment', async (t) => {
  const text = '  # note\nadditional_header X-A: #fff a#b # note\nindex_files c#\n'
  t.has(await load(t, 'CivetWeb.conf', text), { additional_header: ['X-A: #fff a#b'], index_files: ['c#'] })
  t.match(
    await warningsOf(t, 'a.conf', text),
    /a.conf:3: additional_header is cut short.*\n.*index_files is cut short/,
  )
  t.equal(await warningsOf(t, 'a.conf', 'index_files a #note'), '')
})

t.test('a name with no value is skipped, unless it is a guard', async (t) => {
  t.match(
    await warningsOf(t, 'a.conf', 'access_log_file\ntitle'),
    /access_log_file has no value, and is skipped\n.*title/,
  )
  for (const name of [
    'global_auth_file',
    'access_control_list',
    'document_root',
    'enable_cgi',
    'ssl_verify_peer',
  ])
    await t.rejects(load(t, 'a.conf', name), `${name} has no value`)
})

t.test('civetweb.conf is found last, and its scripts are never sent', async (t) => {
  const files = Object.fromEntries(
    ['a.lua', 'a.lsp', 'a.ssjs', 'd/index.lua', 'index.xhtml'].map((name) => [`www/${name}`, 'text']),
  )
  const conf = 'document_root www\nlistening_ports 127.0.0.1:0\n'
  const disk = tree(t, { ...files, 'civetweb.conf': conf })
  const statusesOf = async (...args) => {
    const { status } = await startCommand(t, args, { cwd: disk.dir })
    return Promise.all(['/a.lua', '/a.lsp', '/a.ssjs', '/d/', '/'].map((path) => status(path)))
  }
  t.same(await statusesOf(), [403, 403, 403, 403, 200])
  disk.write({ 'converted.yaml': (await runCommand(t, ['convert', disk.at('civetweb.conf')])).stdout })
  t.same(await statusesOf('converted.yaml'), [403, 403, 403, 403, 200])
  disk.write({ 'mongoose.conf': conf })
  t.same(await statusesOf(), [200, 200, 200, 200, 200])
})

t.test('convert says when a comment loses letters', async (t) => {
  const { at } = tree(t, { 'a.conf': Buffer.from('# caf\xe9\nindex_files a\ntcp_nodelay 1', 'latin1') })
  t.match(await runCommand(t, ['convert', at('a.conf')]), {
    stdout: /^# caf\?\nindex_files: a\n$/,
    stderr: /tcp_nodelay is ignored[^]*a.conf:2 are in a legacy code page/,
  })
})
