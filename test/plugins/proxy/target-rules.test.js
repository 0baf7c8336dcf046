import fc from 'fast-check'
import t from 'tap'
import { parseProxyAllowance } from '../../../dist/plugins/proxy/config.js'
import { alternateFamilies } from '../../../dist/plugins/proxy/dialer.js'
import { objectionTo } from '../../../dist/plugins/proxy/target-rules.js'
import { holds } from '../../support/property.js'

// Pure functions only: no address in this file ever meets a socket.
const OWN = ['127.0.0.1', '10.0.0.5', '93.184.216.34', '2a00:1:2::3']

function judge(address, { allow = [], ...rest } = {}) {
  const allowances = allow.map(parseProxyAllowance)
  return objectionTo(address, {
    host: address,
    port: 80,
    isLocalClient: false,
    ownAddresses: OWN,
    allowances,
    ...rest,
  })
}

function spellings(ipv4) {
  const hex = Buffer.from(ipv4.split('.').map(Number)).toString('hex')
  const groups = `${hex.slice(0, 4)}:${hex.slice(4)}`
  const flipped = groups.replace(/\w/g, (digit) => (15 - parseInt(digit, 16)).toString(16))
  return {
    plain: [
      ipv4,
      `::ffff:${ipv4}`,
      `0:0:0:0:0:FFFF:${groups}`,
      `64:ff9b::${ipv4}`,
      `2002:${groups}::1`,
      `2a00:9::5efe:${groups}`,
    ],
    obsolete: [
      `::${groups}`,
      `::ffff:0:${groups}`,
      `2001:0:808:808::${flipped}`,
      `2001:0:${groups}::f7f7:f7f7`,
    ],
  }
}
const allSpellings = (ipv4) => Object.values(spellings(ipv4)).flat()
const list = (text) => text.trim().split(/\s+/)

t.test('closed to every client', async (t) => {
  const closed = list(`fe80::1 fe80::1%eth0 febf::1 :: ff02::1 fd00:ec2::254 fd20:ce::254 64:ff9b:1::808:808
    0.0.0.0 ::ffff:0.0.0.0 0.1.2.3 224.0.0.1 255.255.255.255 100.100.100.200 168.63.129.16 localhost 127.1`)
  for (const address of [...closed, ...allSpellings('169.254.169.254')])
    t.ok(judge(address, { isLocalClient: true }) && judge(address), address)
  t.equal(judge('169.254.0.1'), 'a link-local address')
})

t.test('closed to remote clients alone', async (t) => {
  const internal =
    list(`::1 fc00::1 fd12::1 fec0::1 2001:db8::1 4000::1 2a00:1:2:0:0:0:0:3 100.64.0.1 172.16.0.1
    172.31.255.255 192.168.1.1 192.0.2.1 198.18.0.1 240.0.0.1`)
  const spelt = ['127.0.0.1', '127.9.9.9', '10.1.2.3', '93.184.216.34'].flatMap(allSpellings)
  for (const address of [...internal, ...spelt])
    t.ok(judge(address) && !judge(address, { isLocalClient: true }), address)
  t.equal(judge('93.184.216.34'), 'an address of this machine')
})

t.test('open to every client', async (t) => {
  const open = list('172.15.255.255 172.32.0.0 169.253.255.255 169.255.0.0 93.184.216.35 2a00:1:2::4')
  for (const address of [...open, ...spellings('8.8.8.8').plain]) t.equal(judge(address), undefined, address)
})

t.test('an entry opens what it names, and no more', async (t) => {
  const cases = [
    ['10.0.0.0/8', '10.1.2.3', true],
    ['10.0.0.0/8', '::ffff:10.1.2.3', true],
    ['10.0.0.0/8', '64:ff9b::10.1.2.3', true],
    ['10.0.0.0/8', '192.168.0.1', false],
    ['10.0.0.0/8:80', '10.1.2.3', true],
    ['10.0.0.0/8:443', '10.1.2.3', false],
    ['10.0.0.0/8', '10.0.0.5', false],
    ['10.0.0.5', '10.0.0.5', true],
    ['0.0.0.0/0', '192.168.0.1', true],
    ['0.0.0.0/0', '127.0.0.1', false],
    ['0.0.0.0/0', '169.254.169.254', false],
    ['::ffff:0:0/96', '169.254.169.254', false],
    ['::/0', '64:ff9b::127.0.0.1', false],
    ['100.64/10', '100.100.100.200', false],
    ['fc00::/7', 'fd00:ec2::254', false],
    ['127/8', '127.0.0.1', true],
    ['127/8', '0.0.0.0', false],
    ['127/8', '::1', false],
    ['[::1]:80', '::1', true],
    ['169.254.0.0/16', '169.254.1.1', true],
    ['169.254.1.1', '169.254.169.254', false],
  ]
  for (const [entry, address, isOpen] of cases)
    t.equal(judge(address, { allow: [entry] }) === undefined, isOpen, `${entry} and ${address}`)
})

t.test('a name opens its private addresses, but never a link-local one', async (t) => {
  const allow = ['Wiki.lan:80']
  t.notOk(judge('10.1.2.3', { allow, host: 'wiki.lan.' }))
  t.notOk(judge('127.0.0.1', { allow, host: 'wiki.lan' }))
  t.ok(judge('10.1.2.3', { allow, host: 'wiki.lan', port: 22 }))
  t.ok(judge('10.1.2.3', { allow, host: 'x.wiki.lan' }))
  t.ok(judge('169.254.169.254', { allow, host: 'wiki.lan' }))
})

t.test('properties', async (t) => {
  await holds(
    t,
    'no spelling opens a closed IPv4 address',
    [fc.ipV4(), fc.boolean()],
    (ipv4, isLocalClient) =>
      // As IPv4-compatible addresses, the first two of 0.0.0.0/8 are `::` and `::1`.
      ipv4 === '0.0.0.1' ||
      !judge(ipv4, { isLocalClient }) ||
      allSpellings(ipv4).every((other) => judge(other, { isLocalClient })),
  )
  await holds(t, 'no spelling reaches this machine', [fc.ipV4()], (own) =>
    allSpellings(own).every((other) => judge(other, { ownAddresses: [own] })),
  )
  await holds(
    t,
    'what is closed to local clients is closed to all',
    [fc.oneof(fc.ipV4(), fc.ipV6(), fc.string())],
    (text) => Boolean(!judge(text, { isLocalClient: true }) || judge(text)),
  )
})

t.test('the address families take turns', async (t) => {
  t.same(alternateFamilies(['::1', '::2', '::3', '127.0.0.1']), ['::1', '127.0.0.1', '::2', '::3'])
})
