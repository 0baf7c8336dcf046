// The entries of `sites`, as the loader and the command see them.
import fs from 'node:fs'
import { Ajv } from 'ajv'
import t from 'tap'
import { createServer, loadConfig } from 'fastify-meerkat'
import { certify } from '../../support/certificates.js'
import { clientFor, until } from '../../support/client.js'
import { entry } from '../../support/logins.js'
import { needs } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { runCommand, startCommand } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const faultOf = (sites) =>
  loadConfig({ sites }).then(
    () => 'no fault',
    ({ message }) => message,
  )
const YAML = `listening_ports: 127.0.0.1:0
sites:
  - hosts: [shop.example, '*.shop.example']
    r: shop
    preset: spa
    fallback: ''
    enable_compression: no
  - prefix: /files
    document_root: files
    auth: ada:secret
`
const FILES = { 'site.yaml': YAML, 'shop/index.html': 'shop', 'files/a': 'a' }
const SHOP = { headers: { host: 'shop.example' } }

t.test('what stops the start', async (t) => {
  const cases = [
    [[{ hosts: 'a.test' }, { hosts: ['b.test', 'A.test.'] }], /entry 2: two entries are for a.test$/],
    [[{ prefix: '/a' }, { prefix: '/A/' }], /two entries are for \/A/],
    [[{ r: '.' }], /needs hosts or a prefix/],
    [[{ prefix: '/' }], /needs hosts or a prefix/],
    [[{ hosts: [], prefix: '/a' }], /hosts is empty/],
    [[{ hosts: null, prefix: '/a' }], /hosts is empty/],
    [[{ host: 'a.test' }], /write hosts, not host/],
    ...['a.test:80', 'http://a.test', 'a.*.test', '*', 'a b', 'a.test/x'].map((hosts) => [
      [{ hosts }],
      /is not a name such as/,
    ]),
    ...['files', '/../a', '/a/*', '/:id', '/a%20b'].map((prefix) => [[{ prefix }], /is not a path such as/]),
    ...[
      'p',
      'workers',
      'run_as_user',
      'trust_proxy',
      'enable_http2',
      'enable_proxy',
      'metrics_path',
      'sites',
    ].map((name) => [[{ hosts: 'a.test', [name]: '1' }], `site a.test: ${name} is about the whole server`]),
    [
      [{ prefix: '/a', r: '/no/such', presett: 'spa' }],
      /site \/a: unknown option "presett".*\nsite \/a: document_root: cannot open/,
    ],
    ['a.test=shop', /needs a YAML or JSON file/],
    [{ 'a.test': {} }, /expected a list/],
    [Array(2001).fill({}), /there may be 2000/],
  ]
  for (const [sites, expected] of cases) t.match(await faultOf(sites), expected)
  t.equal(
    await faultOf([
      { hosts: 'a.test' },
      { hosts: '*.a.test' },
      { hosts: 'a.test', prefix: '/a' },
      { prefix: '/a' },
    ]),
    'no fault',
  )
  await t.rejects(
    loadConfig(tree(t, { 'site.yaml': YAML }).at('site.yaml')),
    /site.yaml:4: site shop.example: document_root: .*\n.*site.yaml:9: site \/files/,
  )
})

t.test('certificates need hosts, and a host has one', needs('openssl'), async (t) => {
  const disk = tree(t)
  for (const name of ['one', 'two']) await certify(disk, name)
  t.match(await faultOf([{ prefix: '/a', s: disk.at('one.pem') }]), /so it needs hosts/)
  t.match(
    await faultOf([
      { hosts: 'a', s: disk.at('one.pem') },
      { hosts: 'a', prefix: '/b', s: disk.at('two.pem') },
    ]),
    /different certificates/,
  )
})

t.test('a loaded config can be changed and loaded again', async (t) => {
  const disk = tree(t, { ...FILES, 'files/a.cgi': sh(HEAD) })
  const config = await loadConfig(disk.at('site.yaml'))
  t.same((await loadConfig(JSON.parse(JSON.stringify(config)))).sites, config.sites)
  const server = (await createServer(config)).setOption('enable_cgi', false)
  t.throws(() => server.setOption('sites', [{}]), /needs hosts or a prefix/)
  t.teardown(() => server.stop())
  await server.start()
  const { status } = clientFor(server.addresses[0].url)
  t.same([await status('/files/a.cgi', { auth: 'ada:secret' }), await status('/gone', SHOP)], [403, 404])
  t.same(
    [await status('/shop/index.html'), await status('/')],
    [404, 404],
    "the config's folder is not served",
  )
})

t.test('the schema', async (t) => {
  const isValid = new Ajv({ strict: false }).compile(
    JSON.parse(fs.readFileSync(new URL('../../../dist/schema.json', import.meta.url))),
  )
  const entries = [
    { hosts: ['a.test'], r: 'shop', preset: 'spa' },
    { hosts: 'a', workers: 2 },
    { r: 'shop' },
    { prefix: '/a', preset: 'none' },
  ]
  t.same(
    entries.map((each) => isValid({ sites: [each] })),
    [true, false, false, false],
  )
})

t.test('check, explain and convert', async (t) => {
  const disk = tree(t, FILES)
  const run = async (...args) => (await runCommand(t, args, { cwd: disk.dir })).stdout
  const checked = await run('check', 'site.yaml')
  t.match(
    checked,
    /\nsite shop.example, \*.shop.example\n {2}preset +spa {2}\(site.yaml:5\)\n[^]*clean_urls +yes {2}\(preset spa\)/,
  )
  t.match(checked, /\nsite \/files\n[^]*auth +ada:\.\.\./)
  t.notMatch(checked, /secret|sends/)
  t.match(
    await run('explain', 'site.yaml', 'http://eu.shop.example/'),
    /\n {2}site: shop.example\n[^]*shop\/index.html\nResult: 200/,
  )
  t.match(await run('explain', 'site.yaml', '/files/a', '--user', 'ada'), /site: \/files\n[^]*Result: 200/)
  disk.write({ 'converted.yaml': await run('convert', 'site.yaml') })
  t.match(disk.read('converted.yaml'), /document_root: shop\n[^]*enable_compression: false/)
  t.same((await loadConfig(disk.at('converted.yaml'))).sites, (await loadConfig(disk.at('site.yaml'))).sites)
})

t.test('check warns where one site would send what another guards, hides or runs', async (t) => {
  const disk = tree(t, {
    users: entry('ada', 'pw'),
    'www/team/.htpasswd': entry('ada', 'pw'),
    'www/team/plans/a': '',
    'www/app/run.py': '',
    'www/drafts/a.md': '',
    'www/lan/a': '',
    'www/open/a': '',
    'www/same/a': '',
    current: link('www/team/plans'),
  })
  const sites = [
    { hosts: 'plans', r: 'current' },
    { hosts: '*.app', r: 'www/app', cgi_pattern: '**.py$' },
    { prefix: '/d', r: 'www/drafts', hide_files_patterns: '**.md$' },
    { hosts: 'lan', r: 'www/lan', access_control_list: '+10.0.0.0/8' },
    { hosts: 'open', r: 'www/open' },
    { prefix: '/same', r: 'www/same', auth: 'bo:pw' },
  ]
  disk.write({ 'site.json': JSON.stringify({ r: 'www', basic_auth_file: 'users', sites }) })
  const { stdout } = await runCommand(t, ['check', disk.at('site.json')])
  t.same(stdout.replaceAll(disk.dir, '').match(/(?<=warning: ).* sends .*/g), [
    'site plans sends /www/team/plans/a, although the top level guards it',
    'the top level sends /www/app/run.py, although site *.app runs it as a script',
    'the top level sends /www/drafts/a.md, although site /d hides it',
    'the top level sends /www/lan/a, although site lan guards it',
  ])
})

t.test('the start message, workers and a reload', async (t) => {
  const disk = tree(t, { ...FILES, 'site.yaml': `${YAML}workers: 2\n` })
  const site = await startCommand(t, [disk.at('site.yaml')])
  t.match(
    site.output.stdout,
    /Root +none\n[^]*Site +shop.example from .*shop\n +Anyone on this machine can read files.\n +Site +\/files .*\n.* who logs in /,
  )
  t.same(
    [
      await site.text('/', SHOP),
      await site.status('/gone', SHOP),
      await site.status('/files/a'),
      await site.status('/shop/'),
    ],
    ['shop', 404, 401, 404],
  )
  const reload = (more) => (
    disk.write({ 'site.yaml': `${YAML}${more}\nworkers: 2\n` }),
    site.child.kill('SIGHUP')
  )
  reload('  - prefix: /files')
  await until(() => /reload refused.*two entries are for \/files/.test(site.output.stderr))
  reload('  - { prefix: /new, r: shop }')
  await until(() => site.output.stdout.includes('reloaded'))
  t.equal(await site.text('/new/'), 'shop')
})
