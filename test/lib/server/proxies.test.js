import t from 'tap'
import { PRINT_ENVIRONMENT, variablesIn } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'

const TRUST = { trust_proxy: '127.0.0.1,10.0.0.1' }

t.test('a forwarded address in each spelling', async (t) => {
  const access_control_list = '+203.0.113.0/24,+2001:db8::/32'
  const { text } = await serve(t, { 'www/e.cgi': PRINT_ENVIRONMENT }, { ...TRUST, access_control_list })
  const spellings = {
    '203.0.113.7:51234': '203.0.113.7',
    '"203.0.113.7"': '203.0.113.7',
    '[::ffff:203.0.113.7]:1': '203.0.113.7',
    '198.51.100.1, 203.0.113.7:1, 10.0.0.1:443': '203.0.113.7',
    '[2001:db8::7]:443': '2001:db8::7',
    '[2001:db8::7]': '2001:db8::7',
    '2001:db8::7:443': '2001:db8::7:443',
    unknown: undefined,
  }
  for (const [header, address] of Object.entries(spellings))
    t.equal(
      variablesIn(await text('/e.cgi', { headers: { 'x-forwarded-for': header } })).REMOTE_ADDR,
      address,
      header,
    )
})

t.test('a trusted proxy that names clients in another header is logged once', async (t) => {
  const site = await serve(t, { 'www/a': '' }, TRUST)
  await site.ask('/a', { headers: { forwarded: 'for=a', 'x-forwarded-for': '203.0.113.7' } })
  for (const path of ['/b', '/c']) await site.ask(path, { headers: { forwarded: 'for=203.0.113.7' } })
  await site.logged(/sends Forwarded and no X-Forwarded-For/)
  t.match(site.read('errors.log'), /^[^\n]*GET \/b[^\n]*\n$/)
})
