// What users stored with a release must open in every later one. Each folder in samples/ was written by that release.
import fs from 'node:fs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { davAs, multistatus } from './support/dav.js'
import { loggedIn } from './support/logins.js'
import { startCommand } from './support/servers.js'
import { tree } from './support/tree.js'

const disk = tree(t)
fs.cpSync(new URL('samples/1.0.0', import.meta.url), disk.dir, { recursive: true })

t.test('config files of 1.0.0 keep their meaning', async (t) => {
  const expected = JSON.parse(disk.read('loaded.json').replaceAll('$FOLDER', disk.dir))
  for (const name of ['mongoose.conf', 'converted.yaml']) {
    const config = JSON.parse(JSON.stringify(await loadConfig(disk.at(name))))
    t.strictSame(
      Object.fromEntries(Object.keys(expected).map((option) => [option, config[option]])),
      expected,
      name,
    )
  }
})

t.test('its password files and WebDAV properties open whole', async (t) => {
  const site = await startCommand(t, [disk.at('converted.yaml')])
  const found = multistatus((await davAs(site, 'ada')('PROPFIND', '/docs/')).text)
  t.has(found, {
    '/docs/': { 'z colour': [200, 'red'] },
    '/docs/a%20b.txt': {
      'z note': [200, 'R&D <1> é'],
      'z nested': [200, 'inner'],
      displayname: [200, 'A title'],
    },
  })
  t.equal((await loggedIn(site, 'zoë', 'pä:ss', { algorithm: 'SHA-256' })('/admin/a.txt')).text, 'admin\n')
  t.equal((await davAs(site, 'ada')('PUT', '/docs/a%20b.txt', {}, 'new')).status, 204)
})
