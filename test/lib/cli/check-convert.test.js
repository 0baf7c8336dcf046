import { createRequire } from 'node:module'
import Ajv from 'ajv'
import t from 'tap'
import { parse } from 'yaml'
import { loadConfig } from 'fastify-meerkat'
import { warningsFor } from '../../../dist/lib/config/index.js'
import { certify } from '../../support/certificates.js'
import { entry } from '../../support/logins.js'
import { needs } from '../../support/programs.js'
import { runCommand, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('check shows each value with its origin, without listening or writing', async (t) => {
  const taken = await serve(t, {
    pw: entry('ada', 'pw', { realm: 'other' }),
    'a.conf': 'r www\n\ng pw\na log\nstate_store redis://:hunter2@127.0.0.1:1',
  })
  const { code, stdout } = await runCommand(t, ['check', 'a.conf', '-p', `127.0.0.1:${taken.port}`], {
    cwd: taken.dir,
  })
  t.same([code, taken.has('log'), stdout.includes('hunter2')], [0, false, false])
  t.match(stdout, /^global_auth_file +\/.*pw {2}\(a\.conf:3\)$/m)
  t.match(stdout, /^listening_ports +127\.0\.0\.1:\d+ {2}\(command line\)$/m)
  t.match(stdout, /^enable_keep_alive +yes {2}\(default\)$/m)
  t.match(stdout, /^warning: .*pw:1: .*for the realm "other"/m)
})

t.test('check fails where a start would', async (t) => {
  const disk = tree(t, { 'bad.mjs': 'throw new Error("broken")' })
  const cases = [
    ['-l', 'x', /must start with/],
    ['-fallback', 'absent', /no file/],
    ['-a', 'no/log', /log file/],
    ['-a', '.', /is a folder/],
    ['-p', '80,80', /given twice/],
    ['-cgi_pattern', '**.cgi$,**.php$', /join them with/],
    ['-u', 'no-such-user', /no user/],
    ['-error_handler', 'bad.mjs', /broken/],
  ]
  for (const [flag, value, stderr] of cases)
    t.match(await runCommand(t, ['check', flag, value], { cwd: disk.dir }), { code: 1, stderr })
})

t.test('risky combinations', async (t) => {
  const disk = tree(t, { pw: '' })
  const warnings = async (options) =>
    warningsFor(await loadConfig({ r: disk.root, u: 'nobody', ...options })).join('\n')
  t.equal(await warnings({}), '')
  t.match(await warnings({ enable_proxy: true, l: '+0.0.0.0/0,-10/8' }), 'open proxy')
  t.notMatch(await warnings({ enable_proxy: true, l: '+10/8' }), 'open proxy')
  t.match(
    await warnings({ G: disk.at('pw'), dav_allow_scripts: true }),
    /unencrypted.*run code.*every user of this machine/s,
  )
  t.notMatch(await warnings({ basic_auth_file: disk.at('pw'), p: '127.0.0.1:80' }), 'unencrypted')
  t.match(await warnings({ l: '-1.2.3.4', trust_proxy: '0.0.0.0/0' }), /denies everyone.*trusts everyone/s)
})

t.test('settings that do not do what they seem to say', async (t) => {
  const disk = tree(t, { pw: '', 'www/meerkat.yaml': '', 'a.conf': 'x *.bak\nx *.log' })
  const pw = disk.at('pw')
  const cases = [
    [disk.at('a.conf'), /a\.conf:2: this hide_files_patterns replaces the one at .*a\.conf:1/],
    [{ r: disk.root }, /meerkat\.yaml is not in use/],
    [{ protect_uri: { '/': pw, '/admin': pw } }, /\/admin never applies/],
    [{ r: disk.root, x: '**/www/' }, /the root's own path/],
    [{ index_files: 'a.html a.php' }, /as one name/],
    [{ basic_auth_file: pw, G: pw }, /add basic to auth_schemes/],
  ]
  for (const [source, warning] of cases) t.match(warningsFor(await loadConfig(source)).join('\n'), warning)
  await t.rejects(loadConfig({ g: pw, a: pw }), /is a password file/)
})

const CLASSIC = `# The shop
r www
listening_port 8443   # TLS, by the certificate
ssl_certificate tls.pem
authentication_domain 007
d no
l -0.0.0.0/0,+10/8
x **.bak$|a, b
w /a/=www/,404=/oops
T *=1.5k
E A=no
t 8
additional_header A: 1, 2
additional_header B: 2
`
const validate = new Ajv({ strict: false }).compile(
  createRequire(import.meta.url)('fastify-meerkat/schema.json'),
)

t.test('convert gives the same configuration, which the schema accepts', needs('openssl'), async (t) => {
  const disk = tree(t, { 'mongoose.conf': CLASSIC })
  const { stdout } = await runCommand(t, ['convert', disk.at('mongoose.conf')])
  disk.write({ 'meerkat.yaml': stdout })
  await certify(disk, 'tls')
  const [before, after] = await Promise.all(
    ['mongoose.conf', 'meerkat.yaml'].map(async (name) => JSON.stringify(await loadConfig(disk.at(name)))),
  )
  t.equal(after, before)
  t.match(stdout, /^# The shop\ndocument_root: www\n# TLS, by the certificate\nlistening_ports: 8443s\n/)
  t.ok(validate(parse(stdout)), JSON.stringify(validate.errors))
  disk.write({ 'bad.conf': 'documnt_root .' })
  t.match(await runCommand(t, ['convert', disk.at('bad.conf')]), {
    code: 1,
    stdout: /^$/,
    stderr: /bad.conf:1: unknown option/,
  })
})

t.test('the schema knows names and types', async (t) => {
  t.ok(
    validate({
      p: [80, '443s'],
      workers: 'auto',
      handlers: [{ uri: '/a', module: 'a.js' }],
      url_rewrites: { '/a': 'b' },
    }),
  )
  for (const bad of [
    { documnt_root: '.' },
    { d: 'maybe' },
    { follow_symlinks: true },
    { handlers: [{ uri: '/a' }] },
  ])
    t.notOk(validate(bad))
})
