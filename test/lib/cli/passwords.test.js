import fs from 'node:fs'
import t from 'tap'
import { until } from '../../support/client.js'
import { entry, REALM } from '../../support/logins.js'
import { needs } from '../../support/programs.js'
import { COMMAND, launch, runCommand } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const editor =
  (t, disk) =>
  (...args) =>
    runCommand(t, ['-A', ...args], { cwd: disk.dir })
const modeOf = (file) => fs.statSync(file).mode & 0o777

t.test('add, replace and delete keep the other lines, the mode and a link', async (t) => {
  const others = `# staff\n${entry('ada', 'x', { realm: 'other' })}`
  const disk = tree(t, {
    real: `\ufeff${others}${entry('ada', 'old')}odd line`.replaceAll('\n', '\r\n'),
    pw: link('real'),
  })
  fs.chmodSync(disk.at('real'), 0o640)
  const edit = editor(t, disk)
  t.has(await edit('pw', REALM, 'Zoë', '--help'), { code: 0, stdout: '', stderr: '' })
  await edit('pw', REALM, 'ada', 'new')
  t.equal(disk.read('real'), `${others}${entry('ada', 'new')}odd line\n${entry('Zoë', '--help')}`)
  await edit('pw', REALM, 'ada', '')
  t.equal(disk.read('real'), `${others}odd line\n${entry('Zoë', '--help')}`)
  t.same([modeOf(disk.at('real')), fs.readdirSync(disk.dir).sort()], [0o640, ['pw', 'real', 'www']])
})

t.test('a new file is private, and edits at the same time lose nobody', async (t) => {
  const disk = tree(t)
  await Promise.all([...'abcd'].map((user) => editor(t, disk)('pw', REALM, user, 'pw')))
  t.same([modeOf(disk.at('pw')), disk.read('pw').match(/^\w/gm).sort()], [0o600, [...'abcd']])
})

t.test('a SHA-256 file stays one', async (t) => {
  const disk = tree(t)
  await editor(t, disk)('--sha-256', 'pw', REALM, 'ada', 'pw')
  await editor(t, disk)('pw', REALM, 'bo', 'pw')
  t.equal(
    disk.read('pw'),
    entry('ada', 'pw', { algorithm: 'SHA-256' }) + entry('bo', 'pw', { algorithm: 'SHA-256' }),
  )
})

t.test('mistakes change nothing', async (t) => {
  const disk = tree(t, { legacy: Buffer.from('Zo\xeb:r:x\n', 'latin1') })
  const cases = [
    [['pw', 'r'], /usage/],
    [['pw', 'r', 'a:b', 'x'], /no colon/],
    [['no/pw', 'r', 'a', 'x'], /cannot write/],
    [['legacy', 'r', 'a', 'x'], /not in UTF-8/],
  ]
  for (const [args, stderr] of cases) t.match(await editor(t, disk)(...args), { code: 1, stderr })
  t.same(fs.readdirSync(disk.dir).sort(), ['legacy', 'www'])
})

t.test('the password can come from a pipe, but an empty one deletes nobody', async (t) => {
  const disk = tree(t)
  for (const [input, code] of [
    ['piped\r\n', 0],
    ['', 1],
  ]) {
    const { child, exited } = launch(t, ['-A', disk.at('pw'), REALM, 'ada'])
    child.stdin.end(input)
    t.same([(await exited).code, disk.read('pw')], [code, entry('ada', 'piped')])
  }
})

t.test('on a terminal it asks twice, without echo', needs('script'), async (t) => {
  const disk = tree(t)
  const command = `'${process.execPath}' '${COMMAND}' -A pw ${REALM} ada`
  const { child, output, exited } = launch(t, ['-qec', command, '/dev/null'], {
    program: ['script'],
    cwd: disk.dir,
  })
  for (const question of ['Password for ada: ', 'Again: ']) {
    await until(() => output.stdout.includes(question))
    child.stdin.write('s3crex\x7ft\r')
  }
  t.has(await exited, { code: 0 })
  t.notMatch(output.stdout, 's3')
  t.equal(disk.read('pw'), entry('ada', 's3cret'))
})

t.test('a new user gets one entry, and a file from htpasswd is left alone', async (t) => {
  const bcrypt = `ada:$2y$05$${'a'.repeat(53)}\n`
  const pair = entry('ada', 'pw') + entry('ada', 'pw', { algorithm: 'SHA-256' })
  const disk = tree(t, { pair, bcrypt })
  await runCommand(t, ['-A', disk.at('pair'), 'mydomain.com', 'bo', 'pw'])
  t.equal(disk.read('pair'), pair + entry('bo', 'pw', { algorithm: 'SHA-256' }))
  t.match(await runCommand(t, ['-A', disk.at('bcrypt'), 'mydomain.com', 'bo', 'pw']), {
    code: 1,
    stderr: /htpasswd -B/,
  })
  t.equal(disk.read('bcrypt'), bcrypt)
})
