import assert from 'node:assert/strict'
import t from 'tap'
import { encodePath, parseRequestUrl } from '../../../dist/lib/http/url-path.js'
import { holds, madeOf } from '../../support/property.js'

t.test('canonical paths', async (t) => {
  const cases = {
    '/a//b/./c': '/a/b/c',
    '/a/../b': '/b',
    '/a/b/..': '/a/',
    '/a/..b/.c': '/a/..b/.c',
    '/a%2Fb/%2e%2e/c': '/a/c',
    '/x%2520y+z': '/x%20y+z',
    '/a?b/../c#d': '/a',
    '/a#/../b': '/a',
    'http://example.test/a/./b?c': '/a/b',
    'http://example.test?c': '/',
    '/\xc3\xa9': '/é',
  }
  for (const [target, path] of Object.entries(cases))
    t.has(parseRequestUrl(target), { path, fault: undefined }, target)
  t.equal(parseRequestUrl('/a?b=%zz&c').search, '?b=%zz&c')
})

t.test('refusals name their cause', async (t) => {
  const cases = [
    ['/../a', 400, /climbs/],
    ['/a%00', 400, /NUL/],
    ['/%c0%ae', 400, /UTF-8/],
    ['*', 400, /slash/],
    [`/${'a'.repeat(4096)}`, 414, /4096 characters/],
    ['/a'.repeat(129), 414, /128 names/],
  ]
  for (const [target, statusCode, message] of cases)
    t.match(parseRequestUrl(target).fault, { statusCode, message })
})

t.test('any spelling', async (t) => {
  const targets = madeOf([
    '/',
    '/',
    '.',
    '..',
    '%2e',
    '%2F',
    '%25',
    '%',
    '2e',
    'a',
    '\\',
    '%00',
    '?',
    '%C3%A9',
  ])
  await holds(
    t,
    'is refused, or gives a clean path that reads back as itself',
    [targets],
    (rest) => {
      const { path, fault } = parseRequestUrl(`/${rest}`)
      if (fault) return
      assert.doesNotMatch(path, /\/\/|\/\.\.?(\/|$)/)
      assert.ok(!path.includes('\0'))
      const again = parseRequestUrl(encodePath(path))
      assert.deepEqual([again.path, again.irregular], [path, false])
    },
    5000,
  )
})
