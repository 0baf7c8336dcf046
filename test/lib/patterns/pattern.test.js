import t from 'tap'
import { compileMongoosePattern } from '../../../dist/lib/patterns/mongoose-pattern.js'
import { compilePattern } from '../../../dist/lib/patterns/pattern.js'
import { holds, madeOf } from '../../support/property.js'

/** Results observed from Mongoose 4.0 and later, by pattern and subject. */
const CLASSIC = {
  '/shop': { '/shop': 5, '/shopping/cart': 5, '/sho': -1, '/my/shop': -1 },
  '/shop$': { '/shop': 5, '/shop/': -1 },
  '/Shop': { '/sHOP/x': 5 },
  '**.php$': { '/w/INFO.PHP': 11 },
  '/é': { '/É': -1 },
  '': { '/x': 0 },
  '*': { '/x': 0, 'ab/cd': 2 },
  '**': { '/ab/cd': 6, '': 0 },
  '/*': { '/ab/cd': 3 },
  '/*/': { '/ab/cd/ef': 4 },
  '/**/': { '/ab/cd/ef': 7 },
  '/*.js$': { '/lib/a.js': -1 },
  '/**.js$': { '/lib/a.js': 9 },
  '**.js': { '/a.js/b.json': 10 },
  '/*.js': { '/a.js.js.map': 8 },
  '**.pl$': { '/x.pl.bak': -1, '.pl': 3 },
  '/v?': { '/v2/users': 3, '/v': -1 },
  '/a?b': { '/a/b': 4 },
  '/?$': { '/é': -1 },
  '/??$': { '/é': 3 },
  '/a$zzz': { '/a': 2 },
  '/a$b': { '/a$b': -1 },
  '/a|/abc': { '/abcd': 2 },
  '/abc|/a': { '/abcd': 4 },
  '*|/d': { '/docs': 2 },
  '/q|': { '/docs': 0 },
  '/(a|b)': { '/a': -1 },
  '/[ab]': { '/[ab]c': 5 },
  '/a\\*': { '/a\\bc': 5 },
  '/***x': { '/p/qx': 5 },
  'notes.txt': { '/srv/notes.txt': -1, 'notes.txt.old': 9 },
}

t.test('classic results', async (t) => {
  for (const [pattern, subjects] of Object.entries(CLASSIC)) {
    for (const [subject, length] of Object.entries(subjects)) {
      t.equal(compileMongoosePattern(pattern)(subject), length, `${pattern} on ${subject}`)
    }
  }
})

function byBacktracking(pattern, subject) {
  const meaning = { '**': '.*', '*': '[^/]*', '?': '.' }
  let length = -1
  for (const alternative of pattern.split('|')) {
    const source = alternative.replace(/\$.*/, '$').replace(/\*\*|[*?]/g, (token) => meaning[token])
    length = new RegExp(`^${source}`, 'i').exec(subject)?.[0].length ?? -1
    if (length > 0) break
  }
  return length
}

t.test('the automaton agrees with a backtracking matcher', async (t) => {
  const patterns = madeOf(['a', 'B', '/', '*', '*', '**', '?', 'a', '$', '|'], 8)
  const subjects = madeOf(['a', 'A', 'b', '/'], 10)
  const agree = (pattern, subject) =>
    compileMongoosePattern(pattern)(subject) === byBacktracking(pattern, subject)
  await holds(t, 'short patterns', [patterns, subjects], agree, 5000)
  for (const lead of [27, 29, 30, 31, 61].map((length) => 'x'.repeat(length))) {
    await holds(
      t,
      `across the word boundary after ${lead.length}`,
      [patterns, subjects],
      (pattern, subject) => agree(lead + pattern, lead + subject),
    )
  }
})

t.test('many stars do not blow up', async (t) => {
  t.equal(compileMongoosePattern(`${'**a'.repeat(60)}b`)('a'.repeat(4000)), -1)
})

t.test('rest, Unicode forms and blanks around a bar', async (t) => {
  t.equal(compilePattern('/é/').rest('/e\u0301/ü.txt'), 'ü.txt')
  t.equal(compilePattern('/a').rest('/b'), undefined)
  t.ok(compilePattern('e\u0301$').test('é'))
  t.ok(compilePattern('a$ | b$').test('b'))
})

t.test('globs', async (t) => {
  const cases = [
    ['*.{log,bak}', '/d/x.LOG', true],
    ['*.log', '/d/x.log.txt', false],
    ['*.log', '/d/.line\nbreak.log', true],
    ['**/tmp/**', '/a/tmp/b/c', true],
    ['/docs/*.md', '/docs/a.md', true],
    ['docs/*.md', '/docs/sub/a.md', false],
    ['docs/*.md', '/other/docs/a.md', false],
  ]
  for (const [glob, subject, expected] of cases)
    t.equal(compilePattern(`glob:${glob}`).test(subject), expected, glob)
  t.notOk(
    compilePattern('glob:**/tmp/**').testFile('/tmp/www/a', '/a'),
    'the folders that hold the root do not count',
  )
  t.throws(() => compilePattern('glob:[a'), /"glob:\[a" is not a valid glob/)
  t.throws(() => compilePattern('x'.repeat(4097)), /4096 characters/)
})
