import fs from 'node:fs'
import fc from 'fast-check'
import t from 'tap'
import { readCommandLine } from '../../../dist/lib/cli/command-line.js'
import { configFromCommandLine } from '../../../dist/lib/cli/find-config.js'
import { startMessage } from '../../../dist/lib/cli/start-message.js'
import { usage } from '../../../dist/lib/cli/usage.js'
import { holds } from '../../support/property.js'
import { tree } from '../../support/tree.js'

const disk = tree(t, {
  'www/index.html': '<!doctype html>\n<p>a page',
  'private.yaml': 'listening_ports: 127.0.0.1:81\nclean_urls: no\nenable_ssi: yes\nnum_threads: 1',
  'package.json': '{ "name": "app" }',
  pw: '',
})
process.chdir(disk.dir)
t.teardown(() => process.chdir('/'))

async function configOf(words, env = {}) {
  Object.assign(process.env, env)
  try {
    return await configFromCommandLine(readCommandLine(words.split(' ')))
  } finally {
    for (const name in env) delete process.env[name]
  }
}

t.test('--port, --host and PORT', async (t) => {
  const cases = [
    ['--port 3000', {}, '0.0.0.0:3000'],
    ['--host=::1 --port 1', {}, '[::1]:1'],
    ['--host ::', {}, '+8080'],
    ['-p 1,2 --host localhost', {}, 'localhost:1,localhost:2'],
    ['private.yaml --port 1', {}, '127.0.0.1:1'],
    ['--site', { PORT: '7' }, '0.0.0.0:7'],
    ['--site --host 127.0.0.1', { PORT: '7' }, '127.0.0.1:7'],
    ['--site private.yaml', { PORT: '7' }, '127.0.0.1:81'],
    ['www', { PORT: '7', MEERKAT_PORT: 'tcp://10.0.0.1:80', MEERKAT_P: '1' }, '0.0.0.0:8080'],
  ]
  for (const [words, env, expected] of cases)
    t.equal((await configOf(words, env)).listening_ports.map((each) => each.toJSON()).join(), expected, words)
})

t.test('the folder and the file may stand anywhere', async (t) => {
  for (const words of [
    '--cors www -q private.yaml',
    '--enable-cgi www --config private.yaml --cors',
    '--root www --cors private.yaml',
  ])
    t.has(
      await configOf(words),
      { document_root: disk.root, num_threads: 1, access_control_allow_origin: ['*'] },
      words,
    )
})

t.test('preset, then file, then environment, then flags', async (t) => {
  const env = { MEERKAT_ENABLE_SSI: 'no', MEERKAT_NUM_THREADS: '2', MEERKAT_PRESET: 'site' }
  t.has(await configOf('private.yaml -t 3', env), {
    enable_cgi: false,
    clean_urls: false,
    enable_ssi: false,
    num_threads: 3,
  })
  t.has(await configOf('--auth a:1 --auth b:2 --redirects /a=/b,/c=/d --redirects /e=/f'), {
    auth: ['a:1', 'b:2'],
    redirects: { length: 3 },
  })
  await t.rejects(configOf('www', { MEERKAT_AUTH: '' }), /^MEERKAT_AUTH: auth: expected USER:PASSWORD/)
})

t.test('mistakes get their cause, or our own flag', async (t) => {
  const cases = {
    '--gzip': /write --enable-compression$/,
    '--single www': /write --spa$/,
    '-s www': /-s means ssl_certificate here; write --spa$/,
    '-a 127.0.0.1': /write --host ADDRESS$/,
    '-l 3000': /write --port NUMBER$/,
    '--proxy http://127.0.0.1:1': /write --reverse-proxy/,
    '-l tcp://127.0.0.1:3000': /write --host ADDRESS --port NUMBER$/,
    '-e html': /-e means error_log_file here; write --clean-urls$/,
    '-C www': /write --cors$/,
    '-S': /write --https, or for links --follow-symlinks all$/,
    '--no-dotfiles': /write --hide-files-patterns/,
    '-c-1': /--static-file-max-age/,
    '--prot 80': /nearest name is port$/,
    '--frobnicate': /"frobnicate"; meerkat --help all lists them$/,
    '--port http': /"http" is not a port/,
    '--host 127.0.0.1:80': /is not an address/,
    '--host --spa': /--host needs a value/,
    '--spa=no': /takes no value/,
    '-d maybe': /neither yes nor no/,
    3000: /write --port 3000/,
    'www .': /give one folder/,
    'www/index.html': /is not a config file/,
    'package.json': /is not a config file/,
  }
  for (const [words, cause] of Object.entries(cases))
    await t.rejects(configOf(words), { message: cause }, words)
  for (const words of [
    '--auth ada secret',
    '--auth ada:top secret',
    '--auht=ada:secret',
    '--auth:ada:secret',
    '--password secret',
  ])
    await t.rejects(configOf(words), { message: /^(?![^]*secret)/ }, words)
})

t.test('any words are a command line or a clear fault', async (t) => {
  const word = fc.constantFrom(
    '-',
    '--',
    '-s',
    '-a',
    '--port',
    '--spa',
    '-d',
    '--auth',
    'www',
    'pw/x',
    '=',
    '--x=',
    '',
    'no',
    '-10.0.0.1',
    '--constructor',
    '-toString',
  )
  await holds(t, 'never a crash', [fc.array(word, { maxLength: 5 })], (words) => {
    try {
      return readCommandLine(words).words.every((each) => words.includes(each))
    } catch (error) {
      return error.code === 'MEERKAT_CONFIG'
    }
  })
})

t.test('the help is short, and its examples are valid', async (t) => {
  const lines = usage(false).split('\n')
  t.same([lines.length <= 50, lines[0], lines.filter(({ length }) => length > 80)], [true, 'Examples:', []])
  for (const name of ['_site', 'dist', '~/Files', 'wordpress']) fs.mkdirSync(name, { recursive: true })
  disk.write({ 'site.yaml': 'preset: site' })
  process.env.XDG_STATE_HOME = disk.dir
  for (const line of lines.slice(2, lines.indexOf('')))
    await t.resolves(configOf(/meerkat (.*?)( {2}|$)/.exec(line)[1]), line)
})

t.test('the start message', async (t) => {
  const at = (host, shown = host) => [{ protocol: 'http', host, port: 80, url: `http://${shown}:80` }]
  const open = startMessage(await configOf('www'), at('0.0.0.0', '127.0.0.1'))
  t.match(open, 'Local     http://127.0.0.1:80/\n')
  t.match(open, 'Anyone on the network can read files, list folders and run scripts.')
  t.notMatch(open, /digest-auth|htaccess/)
  t.match(
    startMessage(await configOf('www -G pw'), at('192.0.2.1')),
    /Network +http:\/\/192.0.2.1:80[^]*pw can upload/,
  )
  const closed = startMessage(await configOf('www --site --auth ada:secret'), at('127.0.0.1'))
  t.match(closed, 'Anyone on this machine who logs in can read files.')
  t.notMatch(closed, /Network|secret|cgi|webdav|error-handler/)
})

t.test("Mongoose's letters keep their meaning where no other server's can be meant", async (t) => {
  t.has(await configOf('www -S **.x$ -C /bin -e html.log -i a.html'), {
    ssi_pattern: ['**.x$'],
    cgi_pattern: ['/bin'],
    index_files: ['a.html'],
  })
})
