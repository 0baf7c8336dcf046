import fs from 'node:fs'
import { build } from 'esbuild'
import semver from 'semver'
import t from 'tap'
import { HEAD, sh } from './support/scripts.js'
import { env, installAndServe, manifest, pack, TOP } from './support/package.js'
import { run } from './support/programs.js'
import { runCommand, startCommand } from './support/servers.js'
import { tree } from './support/tree.js'

async function typeErrors(project, ...settings) {
  fs.cpSync(`${TOP}/test/support/consumer.ts`, project.at('consumer.ts'))
  const fixed = [
    '--noEmit',
    '--strict',
    '--target',
    'es2023',
    '--types',
    'node',
    '--typeRoots',
    `${TOP}/node_modules/@types`,
  ]
  const tsc = [`${TOP}/node_modules/typescript/bin/tsc`, ...fixed, ...settings, 'consumer.ts']
  return (await run(process.execPath, tsc, { cwd: project.dir, env }).catch((failure) => failure)).stdout
}

const copiesOfFastify = (project) =>
  fs
    .readdirSync(project.at('node_modules'), { recursive: true })
    .filter((name) => /(^|node_modules\/)fastify\/package\.json$/.test(name))

const tarball = await pack(t)

t.test('the version in the code is that of the package', async (t) => {
  t.equal((await runCommand(t, ['--version'])).stdout, `${manifest.version}\n`)
})

t.test('the packed tarball installs with --engine-strict, is small, and type-checks', async (t) => {
  const project = await installAndServe(t, '--engine-strict', tarball)
  t.equal(await typeErrors(project, '--module', 'nodenext'), '')
  t.equal(
    await typeErrors(
      project,
      '--module',
      'es2022',
      '--moduleResolution',
      'node10',
      '--esModuleInterop',
      '--skipLibCheck',
    ),
    '',
    'as for --module commonjs',
  )
  const megabytes = parseInt((await run('du', ['-sm', 'node_modules'], { cwd: project.dir })).stdout)
  t.ok(megabytes < 50, `${megabytes} MB`)

  const { packages } = JSON.parse(project.read('package-lock.json'))
  const oldest = manifest.engines.node.replace('>=', '') + '.0'
  t.same(
    Object.keys(packages).filter((name) => !semver.satisfies(oldest, packages[name].engines?.node ?? '*')),
    [],
    `all run on ${oldest}`,
  )
})

t.test('on the oldest Fastify 5', async (t) => {
  const project = await installAndServe(t, 'fastify@5.0.0', tarball)
  t.same(
    [copiesOfFastify(project), await typeErrors(project, '--module', 'nodenext', '--skipLibCheck')],
    [['fastify/package.json'], ''],
  )
  fs.cpSync(`${TOP}/test/support/host-program.js`, project.at('host.js'))
  project.write({ 'www/a.cgi': sh(`${HEAD}; printf "$CONTENT_TYPE "; cat`) })
  const { text } = await startCommand(t, ['host.js'], { program: [process.execPath], cwd: project.dir })
  const post = (path, type, body) => text(path, { method: 'POST', headers: { 'content-type': type }, body })
  t.equal(await post('/echo', 'application/json', '{"a":"1"}'), '{"a":"1"}')
  t.equal(await post('/echo', 'Application/X-WWW-Form-URLEncoded; charset=utf-8', 'a=1'), '{"a":"1"}')
  const upload = '--b\r\nContent-Disposition: form-data; name="f"; filename="f.txt"\r\n\r\nx\r\n--b--\r\n'
  t.equal(await post('/echo', 'multipart/form-data; boundary=b', upload), 'f.txt')
  t.equal(await post('/a.cgi', 'odd', 'body'), 'odd body')
  t.same([await text('/a.txt'), await text('/api/none')], ['installed', 'api'])
})

t.test('a host that esbuild has bundled', async (t) => {
  for (const format of ['esm', 'cjs']) {
    const project = tree(t, { 'www/a.txt': 'bundled' })
    const banner =
      format === 'esm'
        ? "const require = process.getBuiltinModule('module').createRequire(import.meta.url)"
        : ''
    const outfile = project.at(`app.${format === 'esm' ? 'mjs' : 'cjs'}`)
    const entryPoints = [`${TOP}/test/support/host-program.js`]
    await build({
      entryPoints,
      outfile,
      format,
      banner: { js: banner },
      bundle: true,
      platform: 'node',
      logLevel: 'silent',
    })
    const { text, status } = await startCommand(t, [outfile], {
      program: [process.execPath],
      cwd: project.dir,
    })
    t.same(
      [await text('/a.txt'), await status('/up/b.txt', { method: 'PUT', body: 'b' })],
      ['bundled', 201],
      format,
    )
  }
})
