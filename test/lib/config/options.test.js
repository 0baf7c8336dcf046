import assert from 'node:assert/strict'
import fs from 'node:fs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { parseListener } from '../../../dist/lib/options/listeners.js'
import { OPTIONS } from '../../../dist/lib/config/model.js'
import { findOption } from '../../../dist/lib/config/names.js'
import { optionsAsMarkdown } from '../../../dist/lib/config/reference.js'
import { holds, madeOf } from '../../support/property.js'
import { serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('no name has two meanings', async (t) => {
  const names = [...Object.entries(OPTIONS).flatMap(([name, { aliases = [] }]) => [name, ...aliases])]
  t.same(names, [...new Set(names)])
})

t.test('the reference page is current', async (t) => {
  t.equal(
    fs.readFileSync(new URL('../../../docs/options.md', import.meta.url), 'utf8'),
    optionsAsMarkdown(),
    'run npm run docs',
  )
})

t.test('every name of every era of Mongoose is accepted', async (t) => {
  const classic = `cgi_pattern cgi_environment put_delete_auth_file put_delete_passwords_file dav_auth_file cgi_interpreter
    protect_uri authentication_domain auth_domain ssi_pattern throttle access_log_file enable_directory_listing
    error_log_file global_auth_file global_passwords_file index_files enable_keep_alive access_control_list
    extra_mime_types listening_ports listening_port document_root ssl_certificate num_threads run_as_user
    url_rewrite_patterns url_rewrites hide_files_patterns request_timeout_ms idle_timeout_ms enable_proxy hexdump_file
    ssl_ca_certificate dav_root`
  t.same(
    [...classic.split(/\s+/), ...'CEGIPRSTadegiklmprstuwxz'].filter((name) => !findOption(name)),
    [],
  )
})

t.test('a loaded config can be changed and used again, and its file stays secret', async (t) => {
  const disk = tree(t, {
    'www/site.yaml': 'x: [a, b]\nm: .a=x/a\nfile_cache_size: 1.5k\np: "[::1]:1,+2"',
    'www/c': 'c',
  })
  const config = await loadConfig(disk.at('www/site.yaml'), { z: 5000 })
  t.has(config, { document_root: disk.root, file_cache_size: 1536, request_timeout_ms: 5000 })
  t.same(await loadConfig(config), config)
  t.equal(JSON.stringify(await loadConfig(JSON.parse(JSON.stringify(config)))), JSON.stringify(config))
  const { status } = await serve(t, {}, { ...config, listening_ports: '127.0.0.1:0' })
  t.same([await status('/c'), await status('/site.yaml')], [200, 404])
})

t.test('the source of a script whose engine is off is not served', async (t) => {
  const { status } = await serve(t, { 'www/a.LP': '<? x ?>', 'www/d/index.lp': '<? x ?>' })
  t.same([await status('/a.LP'), await status('/d/')], [403, 403])
})

t.test('ports', async (t) => {
  const cases = {
    8080: { host: '0.0.0.0', port: 8080, role: 'http' },
    '127.0.0.1:443S': { host: '127.0.0.1', role: 'https' },
    '[::1]:80r': { host: '::1', role: 'redirect' },
    '+80': { host: '::', dualStack: true },
    'tcp://localhost:0': { host: 'localhost', port: 0 },
    'ssl://443:c.pem': { host: '0.0.0.0', role: 'https', certificate: '/base/c.pem', ca: undefined },
    'ssl://443:1:2': { port: 443, certificate: '/base/1', ca: '/base/2' },
    'ssl://[::]:443:/a b.pem:ca.pem': {
      host: '::',
      dualStack: false,
      certificate: '/a b.pem',
      ca: '/base/ca.pem',
    },
  }
  for (const [entry, listener] of Object.entries(cases))
    t.hasStrict({ ...parseListener(entry, '/base') }, listener, entry)
  for (const entry of [
    '65536',
    '1.2.3:80',
    '256.0.0.1:80',
    '[::g]:80',
    '::1:80',
    '80:c.pem',
    '80sr',
    'http://80',
  ]) {
    t.throws(() => parseListener(entry, '/'), { code: 'MEERKAT_CONFIG', message: entry }, `${entry}`)
  }
  await t.rejects(loadConfig({ p: '80r' }), /needs a TLS port/)
  await t.rejects(loadConfig({ p: '443s' }), /443 needs ssl_certificate/)

  const entries = madeOf(
    ['ssl://', 'tcp://', '80', '0', ':', ':', '[::1]', '127.0.0.1', 'h', 's', 'r', '+', '/c'],
    6,
  )
  await holds(
    t,
    'any entry is refused or reads back as itself',
    [entries],
    (entry) => {
      let listener
      try {
        listener = parseListener(entry, '/base')
      } catch (error) {
        return error.code === 'MEERKAT_CONFIG'
      }
      assert.deepEqual(parseListener(listener.toJSON(), '/other'), listener)
    },
    5000,
  )
})
