// Random requests by several users, against a small model of the rules.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import fc from 'fast-check'
import t from 'tap'
import { lockInfo, namesIn, setting } from '../../support/dav.js'
import { family } from '../../support/family.js'
import { holds } from '../../support/property.js'

const ORDER = ['none', 'drop', 'read', 'write']
const USERS = ['guest', 'ada', 'bo']
const PREFIXES = ['/', '/a/', '/a/b/', '/home/', '/home/:user/']
const FOLDERS = ['', '/a', '/a/b', '/a/b/c', '/home', '/home/ada', '/home/bo', '/x']
const METHODS = 'GET HEAD POST OPTIONS PROPFIND PUT MKCOL DELETE COPY MOVE PROPPATCH LOCK UNLOCK ZIP'.split(
  ' ',
)
const BODIES = { LOCK: lockInfo(), PROPPATCH: setting('<lastmodified>1000000000</lastmodified>') }

/** Each folder starts with one file, whose name and content stand nowhere else. */
const nameIn = (folder) => `${folder}/name${FOLDERS.indexOf(folder)}`
const FILES = Object.fromEntries(FOLDERS.map((folder, at) => [`www${nameIn(folder)}`, `content${at}`]))

function levelOf(rights, user, path) {
  const fits = (prefix) => new RegExp(`^${prefix.replace(':user', '[^/]+')}`).test(`${path}/`)
  const prefix = PREFIXES.findLast((each) => each in rights && fits(each))
  const isOwner = prefix?.includes(':user') && path.split('/')[2] === user
  const whos = user === 'guest' ? ['*'] : ['*', '@users', user, ...(isOwner ? [':user'] : [])]
  return ORDER[Math.max(...whos.map((who) => ORDER.indexOf(rights[prefix]?.[who] ?? 'none')))]
}

/** By path. A folder has no content. */
const snapshot = (root) =>
  new Map(
    namesIn(root).map((name) => {
      const stats = fs.statSync(`${root}/${name}`)
      return [`/${name}`, stats.isFile() ? `${fs.readFileSync(`${root}/${name}`)} ${stats.mtimeMs}` : '']
    }),
  )

const level = fc.constantFrom(...ORDER, 'write')
const some = (keys, value) =>
  fc.record(Object.fromEntries(keys.map((key) => [key, value(key)])), {
    requiredKeys: [],
    noNullPrototype: true,
  })
const anyRights = some(PREFIXES, (prefix) =>
  some(['*', '@users', 'ada', ...(prefix.includes(':') ? [':user'] : [])], () => level),
).filter((rights) => Object.keys(rights).length > 0)
const anyPath = fc.constantFrom(
  ...FOLDERS.flatMap((folder) => [`${folder}/`, nameIn(folder), `${folder}/new`]),
)
const anyRequest = fc.record({
  user: fc.constantFrom(...USERS),
  method: fc.constantFrom(...METHODS),
  path: anyPath,
  destination: anyPath,
})

const seen = { reads: 0, writes: 0, drops: 0 }

async function play(site, rights, { user, method, path, destination }, step) {
  const before = snapshot(site.root)
  const headers = { destination, timeout: 'Second-1' }
  const [verb, url] = method === 'ZIP' ? ['GET', `${path}?download=zip`] : [method, path]
  const body = method === 'PUT' && !path.endsWith('/') ? `sent${step}.` : BODIES[method]
  const { status, text } = await site[user](verb, url, headers, body)
  const after = snapshot(site.root)
  assert.ok(status < 500, `status ${status}`)
  const levelAt = (where) => levelOf(rights, user, where)
  const mayRead = (where) => ORDER.indexOf(levelAt(where)) >= ORDER.indexOf('read')

  // A mark may show, in the answer or in a new place, only if the user could read it somewhere.
  const changed = [...new Set([...before.keys(), ...after.keys()])].filter(
    (each) => before.get(each) !== after.get(each),
  )
  const shown = text + changed.filter((each) => after.has(each)).map((each) => `${each} ${after.get(each)}`)
  const known = [path, destination, body, ...[...before].filter(([where]) => mayRead(where)).flat()].join()
  for (const [mark] of shown.matchAll(/name\d|content\d|sent\d+\./g))
    assert.ok(known.includes(mark), `learns ${mark}`)

  for (const where of changed) {
    const isNew = !before.has(where)
    const isDrop = isNew && levelAt(where) === 'drop'
    const isWayThere =
      isNew &&
      after.get(where) === '' &&
      [path, `/home/${user}/`].some((each) => each.startsWith(`${where}/`))
    assert.ok(levelAt(where) === 'write' || isDrop || isWayThere, `changes ${where}`)
    seen[isDrop ? 'drops' : 'writes']++
  }
  if (method === 'GET' && before.get(path) && mayRead(path)) {
    assert.equal(text, before.get(path).split(' ')[0])
    seen.reads++
  }
}

t.test('nobody reads, changes or learns the name of what they may not', async (t) => {
  await holds(
    t,
    'every request keeps to the model',
    [anyRights, fc.array(anyRequest, { minLength: 60, maxLength: 60 })],
    async (rights, requests) => {
      const cleanUps = []
      const site = await family({ teardown: (cleanUp) => cleanUps.unshift(cleanUp) }, FILES, { rights })
      try {
        for (const [step, request] of requests.entries()) await play(site, rights, request, step)
      } finally {
        for (const cleanUp of cleanUps) await cleanUp()
      }
    },
    30,
  )
  t.ok(
    Object.values(seen).every((count) => count > 5),
    JSON.stringify(seen),
  )
})
