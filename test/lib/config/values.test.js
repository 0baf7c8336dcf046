// The parsers of all options, such as those of rights, redirects, proxy rules and headers by path.
import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { OPTION_NAMES, OPTIONS } from '../../../dist/lib/config/model.js'
import { holds, madeOf } from '../../support/property.js'
import { tree } from '../../support/tree.js'

const PIECES = [
  ...'/=,:*$|?@+-.%#[]()\\"\' \n\0é\ud800',
  ...[
    '/a',
    '/:user',
    ':user',
    ':splat',
    '**',
    '..',
    'glob:',
    'read',
    'drop',
    '@users',
    'php',
    'unix:',
    'http://',
    'a',
  ],
  ...['0', '200', '1e400', '127.0.0.1', '::1', '1k', 'yes', '__proto__', 'constructor'],
]

t.test('any value of any option', async (t) => {
  const { root } = tree(t, { 'www/a': '' })
  const text = madeOf(PIECES, 8)
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.constantFrom(true, -1, 0.5, null),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.array(fc.tuple(text, tie('value')), { maxLength: 2 }).map(Object.fromEntries),
    ),
  }))
  const isReadOrRefused = (name, given) => {
    try {
      OPTIONS[name].type.read(given, root)
    } catch (error) {
      assert.equal(error.code, 'MEERKAT_CONFIG', error.stack)
    }
  }
  const given = value.filter((each) => each !== null)
  await holds(
    t,
    'is read, or refused as a fault of the config',
    [fc.constantFrom(...OPTION_NAMES), given],
    isReadOrRefused,
    20_000,
  )
})
