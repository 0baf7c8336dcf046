import fs from 'node:fs'
import t from 'tap'
import { OPTION_NAMES, OPTIONS } from '../../../dist/lib/config/model.js'
import { sleep } from '../../support/client.js'
import { COMMAND, runCommand, serve, startCommand } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const ANY_PORT = ['-p', '127.0.0.1:0']

t.test('--help and --version', async (t) => {
  const help = await runCommand(t, ['--help', 'all'])
  const listed = OPTION_NAMES.filter((name) => !OPTIONS[name].isUnlisted)
  t.same([help.code, listed.filter((name) => !help.stdout.includes(`-${name} `))], [0, []])
  t.notMatch(help.stdout, 'cgi2_', "CivetWeb's options have a page of their own")
  const { version } = JSON.parse(fs.readFileSync(new URL('../../../package.json', import.meta.url)))
  t.has(await runCommand(t, ['--version']), { code: 0, stdout: `${version}\n` })
})

t.test('the working folder is the root, and the message says so', async (t) => {
  const disk = tree(t, { 'www/a': 'a' })
  const { text, output } = await startCommand(t, [...ANY_PORT, '-x', 'y'], { cwd: disk.root })
  t.equal(await text('/a'), 'a')
  t.match(output.stdout, `Root      ${disk.root}\n`)
  t.match(output.stdout, /Features .*static.*hide-files/)
})

t.test('finding the config, and what wins', async (t) => {
  const disk = tree(t, {
    ...Object.fromEntries(['bin', 'cwd', 'etc', 'flag', 'arg'].map((name) => [`${name}/files/who`, name])),
    'bin/meerkat': link(COMMAND),
    'bin/mongoose.conf': 'document_root files',
    'cwd/meerkat.yaml': 'document_root: files',
    'cwd/mongoose.conf': 'broken',
    'etc/site.json': '{"document_root": "files"}',
  })
  const who = async (cwd, ...args) => {
    const program = [process.execPath, disk.at('bin/meerkat')]
    return (await startCommand(t, [...args, ...ANY_PORT], { cwd: disk.at(cwd), program })).text('/who')
  }
  t.equal(await who('.'), 'bin')
  t.equal(await who('cwd'), 'cwd')
  t.equal(await who('cwd', '../etc/site.json'), 'etc')
  t.equal(await who('cwd', '../arg/files'), 'arg')
  t.equal(await who('.', 'etc/site.json', '-r', 'arg/files', '--document-root=flag/files'), 'flag')
})

t.test('a switch may stand alone', async (t) => {
  const disk = tree(t, { 'a.conf': 'd no' })
  const { status } = await startCommand(t, [disk.at('a.conf'), '--enable-directory-listing', ...ANY_PORT])
  t.equal(await status('/'), 200)
})

t.test('a failed start is one clear line and a non-zero exit', async (t) => {
  const taken = await serve(t, { 'bad.pem': 'nonsense' })
  const cases = [
    [['-p', `127.0.0.1:${taken.port}`], /already in use/],
    [['-r', 'absent'], /document_root: .*absent": no such file/],
    [['-r', 'bad.pem'], /is not a folder/],
    [['absent.conf'], /no config file or folder "absent.conf"/],
    [['-p', '127.0.0.1:0s', '-s', 'bad.pem'], /bad.pem" holds no certificate/],
    [[...ANY_PORT, '-a', 'absent/log'], /cannot open the log file/],
    [[...ANY_PORT, '-u', 'no-such-user'], /there is no user "no-such-user"/],
    [['--listening-prts', '80'], /nearest name is listening_port/],
    [['-r'], /-r needs a value/],
    [['-d', 'no', 'stray'], /no config file or folder "stray"/],
  ]
  for (const [args, cause] of cases) {
    const { code, stdout, stderr } = await runCommand(t, args, { cwd: taken.dir })
    t.same([code, stdout], [1, ''])
    t.match(stderr, /^meerkat: [^\n]+\n$/)
    t.match(stderr, cause)
  }
})

for (const signal of ['SIGINT', 'SIGTERM']) {
  t.test(`${signal} drains, flushes the log and exits`, async (t) => {
    const disk = tree(t, { 'www/big': Buffer.alloc(32 << 20) })
    const { child, open, exited } = await startCommand(t, [disk.root, ...ANY_PORT, '-a', disk.at('log')])
    const download = await open('/big')
    child.kill(signal)
    await sleep(200)
    t.equal(Buffer.concat(await download.toArray()).length, 32 << 20)
    t.has(await exited, { code: 0, stderr: '' })
    t.match(disk.read('log'), `200 ${32 << 20}`)
  })
}

t.test("a handler can use Fastify's schema compilers, which the command loads late", async (t) => {
  const disk = tree(t, {
    'h.mjs': `const schema = { type: 'object', required: ['a'], properties: { a: { type: 'string' } } }
      export default (request, reply) =>
        [request.validateInput({}, schema), reply.serializeInput({ a: 'x', b: 1 }, schema)].join()`,
  })
  const site = await startCommand(t, [disk.root, '-p', '127.0.0.1:0', '-handlers', `/h=${disk.at('h.mjs')}`])
  t.equal(await site.text('/h'), 'false,{"a":"x"}')
})
