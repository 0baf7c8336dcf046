import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { parseIfHeader } from '../../../dist/plugins/webdav/if-header.js'
import { elementsOf, parseXml } from '../../../dist/plugins/webdav/xml-reading.js'
import { escapeXml, serialise } from '../../../dist/plugins/webdav/xml-writing.js'
import { holds, madeOf } from '../../support/property.js'

t.test('the If header', async (t) => {
  const condition = fc
    .record({ isNegated: fc.boolean(), kind: fc.constantFrom('token', 'etag') }, { noNullPrototype: true })
    .map((each) => ({ ...each, value: each.kind === 'token' ? 'urn:a(b)' : 'W/"x] y"' }))
  const lists = fc.array(fc.array(condition, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 })
  await holds(
    t,
    'reads back what was written',
    [lists, fc.constantFrom(undefined, '/a'), fc.constantFrom('', ' \t')],
    (all, resource, gap) => {
      const written = ({ isNegated, kind, value }) =>
        (isNegated ? `Not${gap}` : '') + (kind === 'token' ? `<${value}>` : `[${value}]`)
      const header =
        (resource ? `<${resource}>${gap}` : '') +
        all.map((list) => `(${list.map(written).join(gap)})`).join(gap)
      assert.deepEqual(
        parseIfHeader(header),
        all.map((conditions) => ({ resource, conditions })),
      )
    },
  )
  await holds(
    t,
    'gives whole lists or a 400',
    [madeOf(['(', ')', '(<a>)', '<a>', '["e"]', 'Not', ' ', '<', '"', ']'], 6)],
    (header) => {
      try {
        return parseIfHeader(header).every(({ conditions }) => conditions.length > 0)
      } catch (error) {
        return error.statusCode === 400
      }
    },
    5000,
  )
  for (const bad of [
    '',
    '()',
    '<a>',
    '(<a>) <b> (<c>)',
    '<a> <b> (<c>)',
    '(Not)',
    '(<a>',
    '(<a>)'.repeat(65),
  ])
    t.throws(() => parseIfHeader(bad), { statusCode: 400 })
})

t.test('a stored value keeps its names, attributes, language and text', async (t) => {
  const meaning = (node) =>
    typeof node === 'string'
      ? node
      : [
          node.namespace,
          node.name,
          node.language,
          node.attributes.filter(({ name }) => !/^xml/.test(name)).map(({ uri, value }) => [uri, value]),
          node.children.map(meaning),
        ]
  const text = madeOf(['&', '<', '"', '\r', '\n', '\t', ']]>', '🦊']).map(escapeXml)
  const tag = fc.constantFrom(
    'a',
    'p:a',
    'D:a xmlns:D="other"',
    'a xmlns=""',
    'a xmlns="inner"',
    'q:a xmlns:q="q" xml:lang="de"',
  )
  await holds(t, 'in another document', [tag, tag, text], (outer, inner, value) => {
    const element = (start, content) => `<${start} p:b="${value}">${content}</${start.split(' ')[0]}>`
    const [given] = elementsOf(
      parseXml(
        Buffer.from(
          `<r xmlns="d" xmlns:p="p" xml:lang="en">${element(outer, value + element(inner, value))}</r>`,
        ),
      ),
    )
    const [returned] = elementsOf(parseXml(Buffer.from(`<D:r xmlns:D="DAV:">${serialise(given)}</D:r>`)))
    assert.deepEqual(meaning(returned), meaning(given))
  })
})
