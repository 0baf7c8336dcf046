import assert from 'node:assert/strict'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { holds, madeOf } from '../../support/property.js'
import { tree } from '../../support/tree.js'

const SAMPLES = {
  'a.conf':
    '# café\n\nDocument_Root\t../www  # site\nlistening_port 1, 2\nd NO\nm .a=x/a,.b=x/b\nu 007\nx é,|b\n',
  'a.json':
    '{\n\t"$schema": "x", // note\n"document_root": "../www", "listening_ports": [1, "2"], "d": false,\n' +
    '"extra_mime_types": {".a": "x/a", ".b": "x/b"}, "run_as_user": "007", "x": "é,|b", "a": null,\n}\n',
  'a.YML':
    'document-root: ../www\nlistening_ports:\n  - 1\n  - 2\nenable_directory_listing: no\n' +
    'extra_mime_types:\n  .a: x/a\n  .b: x/b\nrun_as_user: 007\nhide_files_patterns: é,|b\naccess_log_file:\n',
}

const utf16 = (text) => Buffer.from(text, 'utf16le')
const SAVED_AS = {
  'UTF-8': (text) => text,
  'BOM and CRLF': (text) => `\ufeff${text.replaceAll('\n', ' \r\n')}`,
  CR: (text) => text.replaceAll('\n', '\r'),
  'UTF-16': (text) => utf16(`\ufeff${text}`),
  'UTF-16BE with no BOM': (text) => utf16(text).swap16(),
  'UTF-32': (text) =>
    Buffer.from(Uint32Array.from(`\ufeff${text}`, (letter) => letter.codePointAt(0)).buffer),
}

t.test('every syntax, however it is saved, gives one model', async (t) => {
  const disk = tree(t)
  for (const [name, text] of Object.entries(SAMPLES)) {
    for (const [how, save] of Object.entries(SAVED_AS)) {
      disk.write({ [`etc/${name}`]: save(text) })
      const expected = {
        document_root: disk.root,
        listening_ports: [{ port: 1 }, { port: 2 }],
        enable_directory_listing: false,
        extra_mime_types: [
          ['.a', 'x/a'],
          ['.b', 'x/b'],
        ],
        run_as_user: '007',
        hide_files_patterns: ['é,|b'],
        access_log_file: undefined,
        request_timeout_ms: 30_000,
      }
      t.hasStrict(await loadConfig(disk.at(`etc/${name}`)), expected, `${name} in ${how}`)
    }
  }
})

t.test('numbers stay as typed, and a file may set nothing', async (t) => {
  const disk = tree(t, {
    'a.json': '{"u": 1.10}',
    'a.yaml': 'u:\xa01e3\nz: 15000.0',
    'b.json': '{}',
    'b.yaml': '# nothing\n',
  })
  const user = async (name) => (await loadConfig(disk.at(name))).run_as_user
  t.strictSame(await Promise.all(['a.json', 'a.yaml', 'b.json', 'b.yaml'].map(user)), [
    '1.10',
    '1e3',
    undefined,
    undefined,
  ])
})

t.test('all faults come in one report, with file and line', async (t) => {
  const lines = [
    'd maybe',
    'documnt_root .',
    '',
    'p 80x',
    'l',
    'x = secret',
    'ssl_mitm_certs a',
    'file_cache_size 1q',
  ]
  const disk = tree(t, { 'a.conf': lines.join('\n') })
  const error = await loadConfig(disk.at('a.conf')).catch((thrown) => thrown)
  t.equal(error.code, 'MEERKAT_CONFIG')
  t.match(error.message.split('\n'), [
    /a\.conf:1: enable_directory_listing: "maybe" is neither yes nor no/,
    /a\.conf:2: unknown option "documnt_root"; the nearest name is document_root/,
    /a\.conf:4: listening_ports: "80x" is not PORT/,
    /a\.conf:5: l has no value/,
    /a\.conf:6: .* no "=" between/,
    /a\.conf:7: ssl_mitm_certs is not supported/,
    /a\.conf:8: file_cache_size: "1q" is not a size/,
  ])
})

t.test('a file that cannot be read as meant names the cause', async (t) => {
  const cases = [
    ['a.json', '{\n"r": "C:\\www"}', /a\.json:2: not valid JSON: a backslash must be written twice/],
    ['a.json', '{"d": true\n"k": true}', /:2: not valid JSON: comma expected/],
    ['a.yaml', ' \n', /is empty/],
    ['a.yaml', '```yaml\nd: no\n```', /Markdown fence/],
    ['a.json', '[]', /expected a map/],
    [
      'a.json',
      '{"d": true,\n"enable_directory_listing": false}',
      /:2: enable_directory_listing is given twice/,
    ],
    ['a.json', `{"x": ${'['.repeat(100_000)}`, /nested too deeply/],
    ['a.yaml', 'd: no\nx: **.bak$', /a\.yaml:2: .*put a value in quotes/],
    ['a.yaml', 'p: [::1]:80', /put a value in quotes/],
    ['a.yaml', 'x: !secret', /put a value in quotes/],
    ['a.yaml', 'document_root www', /"name: value"/],
    ['a.yaml', 'r: [a, b]', /:1: document_root: expected one value/],
    ['a.yaml', 'm: {.a: x/a, .a: x/b}', /".a" is given twice/],
    ['a.conf', Buffer.from('# caf\xe9\nx caf\xe9', 'latin1'), /^[^\n]*a\.conf:2: .*save the file as UTF-8$/],
    ['a.conf', Buffer.from('PK\x03\x04\0\0'), /binary data/],
    ['a.conf', '#'.repeat((1 << 20) + 1), /larger than 1 MiB/],
  ]
  const disk = tree(t)
  for (const [name, content, message] of cases) {
    disk.write({ [name]: content })
    await t.rejects(loadConfig(disk.at(name)), { message })
  }
})

t.test('any text', async (t) => {
  const disk = tree(t)
  const texts = madeOf(
    [
      'd',
      'x',
      'm',
      'p',
      'i',
      ' ',
      ' ',
      '\n',
      ': ',
      '"',
      '{',
      '}',
      '[',
      ']',
      ',',
      '#',
      '=',
      'no',
      '1',
      '*',
      '&a',
      '- ',
      '\\',
      '? ',
    ],
    14,
  )
  for (const name of ['a.conf', 'civetweb.conf', 'a.json', 'a.yaml']) {
    await holds(t, `as ${name} loads or gets a located message`, [texts], async (text) => {
      disk.write({ [name]: text })
      await loadConfig(disk.at(name)).catch((error) => {
        assert.equal(error.code, 'MEERKAT_CONFIG', error.stack)
        assert.match(error.message, /(a|civetweb)\.\w+(:\d+: |. is empty)/)
      })
    })
  }
})
