import assert from 'node:assert/strict'
import t from 'tap'
import { Judge } from '../../../dist/plugins/ssi/conditions/judge.js'
import { Scope } from '../../../dist/plugins/ssi/scope.js'
import { fromClient } from '../../../dist/plugins/ssi/text.js'
import { Variables } from '../../../dist/plugins/ssi/variables.js'
import { holds, madeOf } from '../../support/property.js'
import { serve } from '../../support/servers.js'
import { choice, page } from './pages.js'

t.test('one page may use both syntaxes', async (t) => {
  const { text } = await serve(t, {
    'www/a.shtml':
      choice('$QUERY_STRING = staff') +
      choice("%{QUERY_STRING} == 'staff'") +
      page(`[if expr="%{QUERY_STRING} =~ /^s(.)/"][echo var="1"][elif expr="$QUERY_STRING"]other[endif]`),
  })
  t.same(
    [await text('/a.shtml?staff'), await text('/a.shtml?x'), await text('/a.shtml')],
    ['TTt', 'FFother', 'FF'],
  )
})

t.test('a condition that cannot be read shows no branch, and is logged', async (t) => {
  const expressions = [
    ...["-f 'a'", '-A /a', '$a -eq 1', "%{UNKNOWN} == ''", "md5('a') == ''", "'a' in {'a'", "'%{a' == ''"],
    ...['$a =~ /a/', '$a = /(/', '$a = /\\\\Qa/', "$a = 'b", '!$a = b', '$a = b = c', '($a', '${a', "-R 'x'"],
  ]
  const site = await serve(t, {
    'www/a.shtml': expressions.map(choice).join('.'),
    'www/b.shtml': page(
      '[if expr="(("]a[elif expr="true"]b[else]c[endif]1[if expr="false"]d[else if expr="false"]e[endif]2',
    ),
    'www/c.shtml': `<!--#if expr="a" = "b" -->a<!--#endif -->1<!--#if expr="a -->b<!--#else -->c<!--#endif -->2`,
    'www/d.shtml': `${choice('a'.repeat(9000))}1${page('[if expr="false"]a')}`,
  })
  t.equal(await site.text('/a.shtml'), '.'.repeat(expressions.length - 1))
  t.same(
    [await site.text('/b.shtml'), await site.text('/c.shtml'), await site.text('/d.shtml')],
    ['12', '12', '1'],
  )
  await site.logged(/an #if has no #endif/)
  t.equal(site.read('errors.log').match(/a\.shtml: <!--#if/g).length, expressions.length)
  t.match(site.read('errors.log'), /-f 'a'" -->: the expression cannot be read at "-f 'a'"/)
})

t.test('directives in a branch that is not taken do nothing', async (t) => {
  const inside =
    '[exec cmd="touch ran"][set var="a" value="1"][config echomsg="x"][include file="absent"][unknown]'
  const site = await serve(
    t,
    {
      'www/a.shtml': page(
        `[if expr="false"]${inside}[if expr="(("][else]${inside}[endif][endif][echo var="a"][fsize file="last"]`,
      ),
    },
    { enable_ssi_exec: true },
  )
  t.same([await site.text('/a.shtml'), site.has('www/ran')], ['(none)', false])
  await site.logged(/"last"/)
  t.equal(site.read('errors.log').trim().split('\n').length, 1)
})

t.test('a slow pattern is stopped, once for each request', async (t) => {
  const site = await serve(t, {
    'www/a.shtml': ['$QUERY_STRING = /^(a+)+$/', "'a' =~ /a/", 'true'].map(choice).join('|'),
  })
  t.equal(await site.text(`/a.shtml?${'a'.repeat(60)}b`), '||T')
  await site.logged(/its patterns took over 25 ms[^]*an earlier pattern/)
  t.equal(await site.text('/a.shtml?aa'), 'T|T|T')
})

t.test('an expression nests 32 levels deep, and #if to any depth', async (t) => {
  const nested = (depth, inner) => choice('('.repeat(depth) + inner + ')'.repeat(depth))
  const site = await serve(t, {
    'www/a.shtml': [
      nested(32, 'true'),
      nested(32, '$a'),
      nested(33, 'true'),
      nested(33, '$a'),
      choice(`${'!'.repeat(8000)}a`),
      choice(`${'$a||'.repeat(2000)}a`),
    ].join('|'),
    'www/b.shtml': page(`${'[if expr="true"]'.repeat(3000)}a${'[else]b[endif]'.repeat(3000)}c`),
  })
  t.same([await site.text('/a.shtml'), await site.text('/b.shtml')], ['T|F||||T', 'ac'])
  await site.logged(/may nest 32 levels/)
})

function judge(expression, query = '') {
  const variables = new Variables(0, () => new Map([['QUERY_STRING', fromClient(query)]]))
  return new Judge().holds(expression, new Scope(variables))
}

t.test('properties of expressions', async (t) => {
  const signs = [
    ...'()!=~<>/\'"\\${}%.,*[ ',
    '&&',
    '||',
    'a',
    '1',
    'true',
    '-n',
    ' in ',
    'v(',
    '%{HTTPS}',
    'm#',
  ]
  await holds(
    t,
    'any text gives a verdict, or an error that we wrote',
    [madeOf(signs, 8)],
    (expression) => {
      try {
        return typeof judge(expression) === 'boolean'
      } catch (error) {
        return error.constructor === Error
      }
    },
    3000,
  )
  await holds(
    t,
    "the client's text is only ever a value",
    [madeOf([...signs, '\xe9', '\n'])],
    (query) => {
      assert.equal(judge('$QUERY_STRING = b', query), false)
      assert.equal(judge('x$QUERY_STRING = /^x$QUERY_STRING$/', query), true)
      assert.equal(judge('xb = /^x$QUERY_STRING$/', query), false)
      assert.equal(judge("'b' -strmatch '%{QUERY_STRING}'", query), false)
    },
    200,
  )
})
