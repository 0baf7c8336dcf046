import fs from 'node:fs'
import t from 'tap'
import { multistatus, setting, share } from '../../support/dav.js'
import { AWKWARD_NAMES } from '../../support/tree.js'

const propertiesOf = async (site, path, body) =>
  Object.values(multistatus((await site.dav('PROPFIND', path, { depth: 0 }, body)).text))[0]
const asking = (names) => `<propfind xmlns="DAV:" xmlns:z="z"><prop>${names}</prop></propfind>`

t.test('every name gives valid XML and a link that works', async (t) => {
  const names = [...AWKWARD_NAMES, 'bell\x07']
  const site = await share(t, Object.fromEntries(names.map((name) => [`www/R&D/${name}`, name])))
  const [folder, ...hrefs] = Object.keys(multistatus((await site.dav('PROPFIND', '/R&D', { depth: 1 })).text))
  t.equal(folder, '/R%26D/')
  t.same((await Promise.all(hrefs.map((href) => site.text(href)))).sort(), names.sort())
})

t.test('live properties agree with GET', async (t) => {
  const site = await share(t, { 'www/a.md': 'abc' }, { extra_mime_types: '.md=x/y' })
  const { headers } = await site.ask('/a.md')
  t.has(await propertiesOf(site, '/a.md'), {
    getetag: [200, headers.etag],
    getlastmodified: [200, headers['last-modified']],
    getcontenttype: [200, 'x/y'],
    getcontentlength: [200, '3'],
  })
  t.match(await propertiesOf(site, '/', asking('<quota-available-bytes/><z:none/>')), {
    'quota-available-bytes': [200, /^\d+$/],
    'z none': [404, ''],
  })
  t.match(await site.dav('PROPFIND', '/', { depth: 'infinity' }), {
    status: 403,
    text: /propfind-finite-depth/,
  })
})

t.test('dead properties follow COPY and MOVE, outlast PUT, and go with DELETE', async (t) => {
  const site = await share(t, { 'www/d/a': 'a', 'www/old': '' })
  for (const path of ['/d', '/d/a', '/old'])
    await site.dav('PROPPATCH', path, {}, setting(`<z:p>${path}</z:p>`))
  await site.dav('COPY', '/d', { destination: '/old' })
  await site.dav('MOVE', '/d', { destination: '/e' })
  await site.dav('PUT', '/e/a', {}, 'new')
  const values = (...paths) =>
    Promise.all(paths.map(async (path) => (await propertiesOf(site, path))['z p']?.[1]))
  t.same(await values('/old', '/old/a', '/e', '/e/a'), ['/d', '/d/a', '/d', '/d/a'])
  t.same(multistatus((await site.dav('PROPFIND', '/e')).text)['/e/a']['z p'], [200, '/d/a'])
  await site.dav('DELETE', '/e')
  site.write({ 'www/e/a': '' })
  fs.rmSync(site.at('www/old/a'))
  await site.dav('PUT', '/old/a')
  t.strictSame(await values('/e', '/e/a', '/old/a'), [undefined, undefined, undefined])
})

t.test('format version 1 is what is written, and a new server reads it', async (t) => {
  const record =
    '{"version":1,"properties":[{"namespace":"z","name":"p","xml":"<z:p xmlns:z=\\"z\\">é</z:p>"}]}\n'
  const path = 'www/.meerkat/properties/d/a/.meerkat'
  const first = await share(t, { 'www/d/a': '' })
  await first.dav('PROPPATCH', '/d/a', {}, setting('<z:p>é</z:p>'))
  t.equal(first.read(path), record)
  t.has(await propertiesOf(await share(t, { 'www/d/a': '', [path]: record }), '/d/a'), { 'z p': [200, 'é'] })

  const newer = await share(t, { 'www/d/a': '', [path]: '{"version":2}' })
  t.same(
    [await newer.status('PROPPATCH', '/d/a', {}, setting('<z:p/>')), await newer.status('PROPFIND', '/d')],
    [500, 207],
  )
  t.equal(newer.read(path), '{"version":2}')
  await newer.logged(/format version is 2/)
})

t.test('PROPPATCH is all or nothing, and Explorer sets the date', async (t) => {
  const site = await share(t, { 'www/a': '' })
  const patch = async (properties) =>
    multistatus((await site.dav('PROPPATCH', '/a', {}, setting(properties))).text)['/a']
  t.same(await patch('<z:p/><getetag>x</getetag>'), { 'z p': [424, ''], getetag: [403, ''] })
  t.notOk((await propertiesOf(site, '/a'))['z p'])
  const windows = (name, value) => `<w:${name} xmlns:w="urn:schemas-microsoft-com:">${value}</w:${name}>`
  const answer = await patch(
    windows('Win32LastModifiedTime', 'Tue, 04 Mar 2014 05:06:07 GMT') +
      windows('Win32FileAttributes', '00000020'),
  )
  t.same(Object.values(answer), [
    [200, ''],
    [200, ''],
  ])
  t.equal(fs.statSync(site.at('www/a')).mtime.toISOString(), '2014-03-04T05:06:07.000Z')
  await patch(`<z:big>${'x'.repeat(200_000)}</z:big>`)
  t.same(await patch(`<z:more>${'x'.repeat(200_000)}</z:more>`), { 'z more': [507, ''] })
})

t.test('XML in other encodings is read, and hostile XML is refused', async (t) => {
  const site = await share(t, { 'www/a': '' })
  const body = setting('<z:p>é</z:p>')
  for (const bytes of [
    Buffer.from(`\ufeff${body}`, 'utf16le'),
    Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${body}`, 'latin1'),
    `\ufeff\r\n${body}`,
  ]) {
    await site.dav('PROPPATCH', '/a', {}, setting('<z:p/>'))
    await site.dav('PROPPATCH', '/a', {}, bytes)
    t.has(await propertiesOf(site, '/a'), { 'z p': [200, 'é'] })
  }
  const refused = [
    [`<!DOCTYPE a [<!ENTITY e "x">]>${asking('&e;')}`, 400, /DOCTYPE/],
    [asking('<a>'.repeat(40) + '</a>'.repeat(40)), 400, /nest 32 deep/],
    [asking('<a/>'.repeat(129)), 400, /128 properties/],
    [asking('<q:a/>'), 400, /unbound/],
    [asking(' '.repeat(300_000)), 413, /262144 bytes/],
  ]
  for (const [xml, status, text] of refused)
    t.match(await site.dav('PROPFIND', '/a', {}, xml), { status, text })
})
