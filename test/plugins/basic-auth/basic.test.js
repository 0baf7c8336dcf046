import t from 'tap'
import { hashSync } from 'bcryptjs'
import fastifyBasicAuth from '@fastify/basic-auth'
import basicAuth from 'fastify-meerkat/basic-auth'
import { sleep } from '../../support/client.js'
import { entry, loggedIn } from '../../support/logins.js'
import { needs, run } from '../../support/programs.js'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const line = (user, password, cost = 4) => `${user}:${hashSync(password, cost)}\n`
const withFile = ({ at }) => ({ basic_auth_file: at('pw') })

t.test('every hash that htpasswd calls secure or common', needs('htpasswd'), async (t) => {
  const password = 'pä:ss 🦊'
  const lines = await Promise.all(
    [...'Bms25dp'].map(async (kind) =>
      (await run('htpasswd', [`-nb${kind}`, `é${kind}`, password])).stdout.trim(),
    ),
  )
  const { status, logged } = await serve(t, { pw: `\ufeff${lines.join(' \r\n')}` }, withFile)
  for (const kind of 'Bms25') {
    t.same(
      [await status('/', { auth: `é${kind}:${password}` }), await status('/', { auth: `é${kind}:x` })],
      [200, 401],
      kind,
    )
  }
  t.same(
    [await status('/', { auth: `ép:${password}` }), await status('/', { auth: `unknown:${password}` })],
    [401, 401],
  )
  t.ok(await logged(/pw:6: .*"éd" is not bcrypt, apr1 or SHA.*\n.*pw:7: /))
})

t.test("alone, beside the host's own @fastify/basic-auth", async (t) => {
  const disk = tree(t, { pw: line('ada', 'one') })
  const { ask, status } = await host(t, (app) => {
    app.register(fastifyBasicAuth, { validate: async () => {} })
    app
      .register(basicAuth, { file: disk.at('pw'), realm: 'shop' })
      .get('/', async (request) => request.remoteUser)
  })
  t.has(await ask('/'), {
    status: 401,
    headers: { 'www-authenticate': 'Basic realm="shop", charset="UTF-8"' },
  })
  t.has(await ask('/', { auth: 'ada:one' }), { text: 'ada' })
  disk.write({ pw: line('ada', 'two') })
  await sleep(150)
  t.same(
    [await status('/', { auth: 'ada:one' }), await status('/', { auth: 'ada:two' })],
    [401, 200],
    'nothing remembered outlives an edit',
  )
})

t.test('slow hashes hold up neither known logins nor other addresses, and a flood is refused', async (t) => {
  const { status } = await serve(t, { pw: line('ada', 'pw', 10) + line('bo', 'pw', 10) }, withFile)
  await status('/', { auth: 'ada:pw' })
  let wrong = 0
  const guesses = Array.from({ length: 40 }, (_, n) =>
    status('/', { auth: `ada:${n}` }).then((code) => ((wrong += code === 401), code)),
  )
  await Promise.race(guesses)
  t.same(
    [await status('/', { auth: 'ada:pw' }), await status('/', { auth: 'bo:pw', localAddress: '127.0.0.2' })],
    [200, 200],
  )
  t.ok(wrong < 20, `both were in after ${wrong} of the guesses`)
  t.same(new Set(await Promise.all(guesses)), new Set([401, 503]))
})

t.test('with both schemes, each has its own line and either will do', async (t) => {
  const files = { pw: line('ada', 'pw'), digests: entry('bo', 'pw'), admins: entry('cy', 'pw') }
  const both = (disk) => ({ ...withFile(disk), g: disk.at('digests'), P: { '/admin': disk.at('admins') } })
  const site = await serve(t, files, both)
  t.match((await site.ask('/', { method: 'PROPFIND' })).headersDistinct['www-authenticate'], [
    /^Digest .*MD5/,
    /^Basic /,
  ])
  t.same(
    [await site.status('/', { auth: 'ada:pw' }), (await loggedIn(site, 'bo', 'pw')('/')).status],
    [200, 200],
  )
  t.same(
    [await site.status('/', { auth: 'bo:pw' }), await site.status('/admin', { auth: 'ada:pw' })],
    [401, 401],
  )
  t.has(await loggedIn(site, 'cy', 'pw')('/admin'), { status: 404 })

  const onlyBasic = await serve(t, files, (disk) => ({ ...both(disk), auth_schemes: 'basic' }))
  t.same((await onlyBasic.ask('/')).headersDistinct['www-authenticate'], [
    'Basic realm="mydomain.com", charset="UTF-8"',
  ])
  t.same(
    [await onlyBasic.status('/', { auth: 'bo:pw' }), await onlyBasic.status('/', { auth: 'bo:x' })],
    [200, 401],
  )
})

t.test('a right basic login where only digest is on is logged, and the refusal is plain text', async (t) => {
  const site = await serve(t, { 'www/.htpasswd': entry('ada', 'pw') })
  await site.ask('/wrong', { auth: 'ada:other' })
  t.has(await site.ask('/right', { auth: 'ada:pw', headers: { accept: '*/*' } }), {
    text: '401 Unauthorized\nThis needs a name and a password.\n',
    headers: { 'content-type': 'text/plain; charset=utf-8' },
  })
  await site.logged(/^[^\n]*GET \/right: ada gave the right password .*auth_schemes/)
})
