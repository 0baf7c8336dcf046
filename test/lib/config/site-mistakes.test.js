// What people get wrong in `sites`, and what they are told.
import fs from 'node:fs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { startWarningsFor } from '../../../dist/lib/config/index.js'
import { certify } from '../../support/certificates.js'
import { clientFor, until } from '../../support/client.js'
import { entry } from '../../support/logins.js'
import { needs } from '../../support/programs.js'
import { startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const warningsOf = async (options) => startWarningsFor(await loadConfig({ p: '127.0.0.1:0', ...options }))

t.test("with its last entry commented out, the config's folder is still not served", async (t) => {
  const { at } = tree(t, { 'site.yaml': 'sites:\n#  - hosts: a.test\n' })
  t.equal((await loadConfig(at('site.yaml'))).document_root, '/dev/null')
})

t.test('a path that repeats the prefix', async (t) => {
  const { at, root } = tree(t, { users: entry('ada', 'pw') })
  const rules = { protect_uri: { '/x/docs': at('users'), '/xy': at('users') }, rights: { '/x': '*:read' } }
  t.same(await warningsOf({ sites: [{ prefix: '/x', r: root, ...rules }] }), [
    'site /x: protect_uri /x/docs means /x/x/docs: paths in an entry start at its prefix',
    'site /x: rights /x/ means /x/x/: paths in an entry start at its prefix',
  ])
})

t.test('options of the top level that reach no entry', async (t) => {
  const { root } = tree(t)
  const options = { sites: [{ hosts: 'a.test', r: root }], max_body_size: '1k', follow_symlinks: 'none' }
  const reaching = { hide_files_patterns: 'x', enable_cgi: false, file_cache_size: '1m' }
  t.same(await warningsOf({ ...options, ...reaching }), [
    'the entries of sites do not take max_body_size, follow_symlinks from the top level: set that in each entry',
  ])
  t.same(await warningsOf({ ...options, r: root }), [])
})

t.test('certificates that are missing, swapped or for another name', needs('openssl'), async (t) => {
  const disk = tree(t)
  await certify(disk, 'site')
  const s = disk.at('site.pem')
  const sites = [
    { hosts: ['localhost', 'wrong.test'], s },
    { hosts: 'localhost', prefix: '/a' },
    { hosts: 'none.test' },
  ]
  t.same(await warningsOf({ p: '127.0.0.1:0s', sites }), [
    'clients that ask for wrong.test, none.test get no certificate for that name',
  ])
  await t.rejects(loadConfig({ s: disk.at('site.key'), ssl_key: disk.at('site.crt') }), /swapped/)
})

t.test("the manual's way to a certificate, and a warning at the reload", needs('openssl'), async (t) => {
  const manual = fs.readFileSync(new URL('../../../docs/tls.md', import.meta.url), 'utf8')
  const yaml = `p: 127.0.0.1:0r,127.0.0.1:0s\n${/```yaml\n(sites:.*?)```/s.exec(manual)[1].replace(':3000', ':1')}`
  const path = '/.well-known/acme-challenge/token'
  const disk = tree(t, { 'site.yaml': yaml, [`acme${path}`]: 'proof' })
  const env = { ...process.env, XDG_STATE_HOME: disk.dir }
  const site = await startCommand(t, [disk.at('site.yaml'), '--https'], { env })
  const asApp = { headers: { host: 'app.example' } }
  const { port, pathname } = new URL((await site.ask(path, asApp)).headers.location)
  t.equal(
    await clientFor(`https://127.0.0.1:${port}`, { rejectUnauthorized: false }).text(pathname, asApp),
    'proof',
  )

  await certify(disk, 'short', undefined, 3)
  disk.write({ 'site.yaml': `${yaml}    ssl_certificate: short.pem` })
  site.child.kill('SIGHUP')
  t.ok(await until(() => /short.pem expires on/.test(site.output.stderr)))
})
