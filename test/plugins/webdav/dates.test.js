import fs from 'node:fs'
import t from 'tap'
import { multistatus, setting, share } from '../../support/dav.js'

t.test('an upload may bring its date', async (t) => {
  const { dav, at, read } = await share(t)
  const tags = new Set()
  for (const seconds of ['1500000000', '1500000000', '1500000000.25', '0', '-86400']) {
    const { headers } = await dav('PUT', '/a', { 'x-oc-mtime': seconds }, 'new')
    t.same([headers['x-oc-mtime'], fs.statSync(at('www/a')).mtimeMs], ['accepted', seconds * 1000])
    tags.add(headers.etag)
  }
  t.equal(tags.size, 5, 'the same size and date do not make the same version')
  for (const text of ['', 'soon', '1e9', '9'.repeat(20)])
    t.match(await dav('PUT', '/a', { 'x-oc-mtime': text }, 'bad'), { status: 400, text: /X-OC-Mtime/ }, text)
  t.equal(read('www/a'), 'new')
})

t.test('PROPPATCH sets it, as each client spells it', async (t) => {
  const { dav, at, has } = await share(t, { 'www/a': '', 'www/d/': '' })
  const patch = async (path, name, value) =>
    multistatus((await dav('PROPPATCH', path, {}, setting(`<${name}>${value}</${name}>`))).text)[path][
      name
    ][0]
  for (const [name, value, ms] of [
    ['lastmodified', '1500000000', 1.5e12],
    ['getlastmodified', 'Sun, 09 Sep 2001 01:46:40 GMT', 1e12],
    ['getlastmodified', '2020-09-13T12:26:40Z', 1.6e12],
  ]) {
    for (const path of ['/a', '/d/'])
      t.same([await patch(path, name, value), fs.statSync(at(`www${path}`)).mtimeMs], [200, ms], name)
  }
  t.same([await patch('/a', 'lastmodified', 'May'), fs.statSync(at('www/a')).mtimeMs], [409, 1.6e12])
  t.notOk(has('www/.meerkat/properties'))
})
