import fs from 'node:fs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { until } from '../../support/client.js'
import { entry } from '../../support/logins.js'
import { runCommand, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('an included file counts, is a secret, and is watched', async (t) => {
  const files = {
    users: `:# note\r\n:include= www/more \r\n${entry('ada', 'pw')}`,
    'www/more': entry('bo', 'pw'),
  }
  const site = await serve(t, files, ({ at }) => ({ global_auth_file: at('users'), auth_schemes: 'basic' }))
  const statusAs = (user, path = '/') => site.status(path, { auth: `${user}:pw` })
  t.same([await statusAs('ada', '/more'), await statusAs('bo'), await statusAs('cy')], [404, 200, 401])
  site.write({ 'www/more': entry('cy', 'pw') })
  await until(async () => (await statusAs('cy')) === 200)
  fs.rmSync(site.at('www/more'))
  await until(async () => (await statusAs('ada')) === 500)
  t.notMatch(site.read('errors.log'), 'entry is not used')
})

t.test('a loop, too many files and a missing file stop the start', async (t) => {
  const { at } = tree(t, {
    loop: ':include=loop',
    many: ':include=none\n'.repeat(64),
    none: '',
    broken: ':include=gone',
  })
  for (const name of ['loop', 'many'])
    await t.rejects(loadConfig({ g: at(name) }), /63 files, up to 8 levels/)
  await t.rejects(loadConfig({ g: at('broken') }), /cannot read ".*gone"/)
})

t.test('check warns of an include inside the root', async (t) => {
  const { root } = tree(t, { 'www/d/.htpasswd': ':include=../users', 'www/users': entry('ada', 'pw') })
  t.match((await runCommand(t, ['check', root])).stdout, /users can be downloaded until/)
})
