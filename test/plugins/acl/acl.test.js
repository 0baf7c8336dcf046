import assert from 'node:assert/strict'
import { BlockList } from 'node:net'
import fc from 'fast-check'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import acl from 'fastify-meerkat/acl'
import { compileAcl } from '../../../dist/lib/patterns/address-rules.js'
import { until } from '../../support/client.js'
import { holds, madeOf } from '../../support/property.js'
import { host, serve } from '../../support/servers.js'

const allows = (rules, address) => compileAcl(rules)(address)?.allows === true

t.test('rules', async (t) => {
  const cases = [
    ['-0.0.0.0/0,+192.168/16', { '192.168.3.4': true, '192.169.0.1': false, '::1': false }],
    ['+10/8, -10.0.0.7, +10.0.0.4/30', { '10.0.0.7': true, '11.0.0.1': false }],
    ['-1.2.3.4', { '1.2.3.5': false }],
    ['+10.1.2.3/8', { '10.9.9.9': true }],
    [
      '+127.0.0.1,+::1',
      { '::ffff:127.0.0.1': true, '::1': true, '::ffff:127.0.0.2': false, '::ffff:7f00:1': true },
    ],
    ['+[2001:db8::]/32,+fe80::/10', { '2001:DB8::5': true, '2001:db9::': false, 'fe80::1%eth0': true }],
    ['+::ffff:10.0.0.0/104', { '10.2.3.4': true, '11.0.0.0': false }],
    ['+0.0.0.0/0,+::/0', { '': false, unknown: false, '010.0.0.1': false }],
  ]
  for (const [rules, clients] of cases) {
    for (const [address, expected] of Object.entries(clients))
      t.equal(allows(rules, address), expected, `${rules} ${address}`)
  }
})

t.test('a malformed entry stops the start and is quoted', async (t) => {
  for (const bad of [
    '10.0.0.1',
    '+10.0.0.1/33',
    '+10.0',
    '+256.0.0.1',
    '+010.0.0.1',
    '+::1/129',
    '+host.test',
    '+1.2.3.4/',
  ]) {
    await t.rejects(loadConfig({ l: `+127.0.0.1,${bad}` }), { message: `"${bad}"` }, bad)
  }
  await t.rejects(loadConfig({ l: '' }), /empty/)
})

t.test('subnets', async (t) => {
  const bits = fc.integer({ min: 0, max: 32 })
  await holds(t, "agree with Node's own", [fc.ipV4(), bits, fc.ipV4()], (base, length, other) => {
    const reference = new BlockList()
    reference.addSubnet(base, length)
    return [base, other].every(
      (address) => allows(`+${base}/${length}`, address) === reference.check(address),
    )
  })
  await holds(
    t,
    'any text is a rule or a clear refusal',
    [madeOf(['1', '255', '.', '/', ':', '::', 'f', '[', ']', '%', '0'])],
    (text) => {
      try {
        compileAcl(`+${text}`)('1.1.1.1')
      } catch (error) {
        assert.equal(error.code, 'MEERKAT_CONFIG')
      }
    },
    3000,
  )
})

t.test("alone, it guards the host's routes and follows its trustProxy", async (t) => {
  const build = (app) => app.register(acl, { rules: '+127.0.0.2,+192.0.2.7' }).get('/', async () => 'route')
  const forwarded = { headers: { 'x-forwarded-for': '192.0.2.7' } }
  const { status } = await host(t, build)
  t.same(
    [await status('/'), await status('/none'), await status('/', { localAddress: '127.0.0.2' })],
    [403, 403, 200],
  )
  t.equal(await status('/', forwarded), 403)
  t.equal(await (await host(t, build, { trustProxy: 'loopback' })).status('/', forwarded), 200)
})

t.test('with a prefix, it guards only what lies below', async (t) => {
  const { status } = await host(t, (app) =>
    app.register(acl, { rules: '+127.0.0.2', prefix: '/admin' }).get('/*', async () => 'x'),
  )
  const targets = ['/admin', '/%61dmin/a', '/admin/../x', '/x/../admin/a', '/administrator']
  t.same(await Promise.all(targets.map((target) => status(target))), [403, 403, 403, 403, 200])
})

t.test('trust_proxy decides the address once, for the ACL, the log and scripts', async (t) => {
  const site = await serve(
    t,
    { 'www/a.cgi': '#!/bin/sh\nprintf "A: b\\n\\n$REMOTE_ADDR $HTTPS"' },
    (disk) => ({
      access_control_list: '+192.0.2.7',
      trust_proxy: '127.0.0.2',
      access_log_file: disk.at('log'),
    }),
  )
  const from = (localAddress, chain) =>
    site.ask('/a.cgi', { localAddress, headers: { 'x-forwarded-for': chain, 'x-forwarded-proto': 'https' } })
  t.has(await from('127.0.0.1', '192.0.2.7'), { status: 403 })
  t.has(await from('127.0.0.2', '192.0.2.7, 192.0.2.8'), { status: 403 })
  t.has(await from('127.0.0.2', '192.0.2.9, 192.0.2.7'), { text: '192.0.2.7 on' })
  await until(() => site.read('log').split('\n').length > 3)
  t.same(site.read('log').match(/^\S+/gm), ['127.0.0.1', '192.0.2.8', '192.0.2.7'])
})
