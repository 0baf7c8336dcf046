import net from 'node:net'
import fc from 'fast-check'
import t from 'tap'
import { parseProxyAllowance } from '../../../dist/plugins/proxy/config.js'
import { relayedFields } from '../../../dist/plugins/proxy/headers.js'
import { parseAbsoluteForm, parseAuthority } from '../../../dist/plugins/proxy/request-target.js'
import { holds, madeOf } from '../../support/property.js'

const PIECES = 'a B 1 127 0x7f 010 . : :: [ ] @ / \\ ? # % %2e - _ 80 65536 ffff é [::1] 127.0.0.1 /8'.split(
  ' ',
)

function attempt(parse) {
  try {
    return parse()
  } catch (error) {
    return error
  }
}

t.test('absolute URLs', async (t) => {
  const cases = {
    'http://Example.test': { host: 'example.test', port: 80, authority: 'Example.test', path: '/' },
    'HTTP://a:8080?q#f': { host: 'a', port: 8080, path: '/?q' },
    'http://a:/x/../%2e//%ff': { port: 80, path: '/x/../%2e//%ff' },
    'http://[::1]:81/@b': { host: '::1', port: 81, authority: '[::1]:81', path: '/@b' },
  }
  for (const [url, wanted] of Object.entries(cases)) t.has(parseAbsoluteForm('GET', url), wanted, url)
  t.equal(parseAbsoluteForm('OPTIONS', 'http://a').path, '*')
  t.equal(parseAbsoluteForm('OPTIONS', 'http://a/').path, '/')
  t.equal(attempt(() => parseAbsoluteForm('GET', 'ftp://a/')).statusCode, 501)
  t.equal(attempt(() => parseAbsoluteForm('GET', 'http://a/b\tc')).statusCode, 400)
})

t.test('authorities that programs read in different ways', async (t) => {
  const hosts = [
    '',
    'u@a',
    '127.1',
    '0x7f000001',
    '2130706433',
    '0177.0.0.1',
    '127.0.0.1.',
    '::1',
    '[a]',
    '[1.2.3.4]',
    '[fe80::1%25lo]',
    'a..b',
    '%61',
    'a'.repeat(64),
    `${'a.'.repeat(127)}a`,
  ]
  for (const authority of [...hosts.map((host) => `${host}:80`), 'a', 'a:', 'a:0', 'a:65536', 'a:80/'])
    t.equal(attempt(() => parseAuthority(authority)).statusCode, 400, authority.slice(0, 30))
})

t.test('a URL is refused, or has the host and port that a browser would see', async (t) => {
  let accepted = 0
  const agrees = (rest) => {
    const parsed = attempt(() => parseAbsoluteForm('GET', `http://${rest}`))
    if (parsed instanceof Error) return parsed.statusCode === 400
    accepted++
    const { hostname, port } = new URL(`http://${rest}`)
    const ours = net.isIPv6(parsed.host) ? new URL(`http://[${parsed.host}]`).hostname : parsed.host
    return ours === hostname && parsed.port === Number(port || 80) && parsed.path.startsWith('/')
  }
  await holds(t, 'agrees with URL', [madeOf(PIECES, 6)], agrees, 5000)
  t.ok(accepted > 100)
})

t.test('entries of the allow list', async (t) => {
  const cases = {
    'Wiki.lan.': { name: 'wiki.lan', port: undefined },
    'cafe:8080': { name: 'cafe', port: 8080 },
    '10.0.0.1:22': { prefixLength: 32, port: 22 },
    '192.168/16:443': { prefixLength: 16, port: 443 },
    '::1': { prefixLength: 128, port: undefined },
    'fd00::1:80': { prefixLength: 128, port: undefined },
    '[::1]:80': { prefixLength: 128, port: 80 },
    'fd00::/8:443': { prefixLength: 8, port: 443 },
    '[fd00::]/8': { prefixLength: 8, port: undefined },
    '::ffff:10.0.0.0/104': { prefixLength: 8 },
  }
  for (const [text, wanted] of Object.entries(cases)) t.has(parseProxyAllowance(text), wanted, text)
  for (const text of [
    '',
    '*',
    '*.lan',
    '+10.0.0.0/8',
    'http://a',
    'a:',
    'a:0',
    'a:http',
    '10.1',
    '10.0.0.0/33',
    ':80',
  ])
    t.throws(() => parseProxyAllowance(text), { code: 'MEERKAT_CONFIG' }, `"${text}"`)
  const isEntryOrFault = (text) => {
    const entry = attempt(() => parseProxyAllowance(text))
    if (entry instanceof Error) return entry.code === 'MEERKAT_CONFIG'
    return 'name' in entry ? net.isIP(entry.name) === 0 : entry.prefixLength >= 0 && entry.prefixLength <= 128
  }
  await holds(t, 'any text is an entry or a fault of the config', [madeOf(PIECES, 5)], isEntryOrFault, 5000)
})

t.test('hop-by-hop fields', async (t) => {
  const names = fc.constantFrom('A', 'a', 'B', 'Connection', 'CONNECTION', 'TE', 'Proxy-Authorization')
  const fields = fc.array(fc.tuple(names, madeOf(['a', 'b', 'B', ',', ' '], 4)))
  await holds(t, 'exactly the others stay, in order', [fields], (sent) => {
    const listed = sent.filter(([name]) => /^connection$/i.test(name)).map(([, value]) => value)
    const stays = ([name]) => name.length === 1 && !new RegExp(`, *${name} *,`, 'i').test(`,${listed},`)
    const relayed = relayedFields({ rawHeaders: sent.flat(), httpVersion: '1.0' }, 'us')
    return JSON.stringify(relayed) === JSON.stringify([...sent.filter(stays), ['Via', '1.0 us']])
  })
})
