import t from 'tap'
import { serve } from '../../support/servers.js'
import { link, urlOf } from '../../support/tree.js'

const NAMES = ['a.txt', 'd/secret.txt', 'd/x.LOG', 'private/deep/b.txt', 'd/private/c.txt', 'e\u0301/f.txt']
const FILES = Object.fromEntries(NAMES.map((name) => [`www/${name}`, 'x']))

async function walk(json, folder = '') {
  const { entries } = await json(urlOf(folder))
  const found = entries.map(({ name, type }) =>
    type === 'folder' ? walk(json, `${folder}${name}/`) : folder + name,
  )
  return (await Promise.all(found)).flat()
}

const CASES = [
  ['secret.txt', ['d/secret.txt']],
  ['**.log$|a.*', ['a.txt', 'd/x.LOG']],
  ['private', ['private/deep/b.txt', 'd/private/c.txt']],
  ['private/', ['private/deep/b.txt', 'd/private/c.txt']],
  ['**/www/private$', ['private/deep/b.txt']],
  ['/d/private/', ['d/private/c.txt']],
  ['É|é', ['e\u0301/f.txt']],
  [
    ['glob:*.{log,bak}', 'glob:private/**'],
    ['d/x.LOG', 'private/deep/b.txt'],
  ],
  ['glob:deep/', ['private/deep/b.txt']],
  ['www', []],
]

for (const [patterns, hidden] of CASES) {
  t.test(`${patterns} hides from requests and listings alike`, async (t) => {
    const { status, json } = await serve(t, FILES, { hide_files_patterns: patterns })
    for (const name of NAMES) t.equal(await status(urlOf(name)), hidden.includes(name) ? 404 : 200, name)
    t.same((await walk(json)).sort(), NAMES.filter((name) => !hidden.includes(name)).sort())
  })
}

t.test('hidden is 404 for every method, and a hidden folder does not redirect', async (t) => {
  const { status } = await serve(t, FILES, { hide_files_patterns: 'private' })
  for (const method of ['GET', 'HEAD', 'POST', 'PUT', 'DELETE', 'OPTIONS', 'PROPFIND']) {
    t.same(
      [await status('/private', { method }), await status('/d/private/c.txt', { method })],
      [404, 404],
      method,
    )
  }
})

t.test('a link does not bring a hidden file back', async (t) => {
  const links = { 'www/file': link('d/secret.txt'), 'www/jump': link('private/deep'), 'www/other': link('d') }
  const { status, json } = await serve(
    t,
    { ...FILES, ...links },
    { hide_files_patterns: '/d/secret.txt|private' },
  )
  for (const target of ['/file', '/jump/', '/jump/b.txt', '/other/secret.txt'])
    t.equal(await status(target), 404, target)
  t.same(await walk(json, 'other/'), ['other/x.LOG'])
})
