import fs from 'node:fs'
import { fileURLToPath, pathToFileURL } from 'node:url'
import t from 'tap'
import { needs, run } from './support/programs.js'
import { startCommand } from './support/servers.js'
import { tree } from './support/tree.js'

const TOP = fileURLToPath(new URL('..', import.meta.url))
// tap's loaders and the outer npm's settings would leak into the installs.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache|userconfig))|NODE_OPTIONS|_?TAP)/.test(name),
  ),
)

/** Installs into an empty project and serves a file with the installed command. */
async function installAndServe(t, source) {
  const project = tree(t, { 'package.json': '{"type": "module"}', 'www/a.txt': 'installed' })
  await run('npm', ['install', '--prefer-offline', '--no-audit', source], { cwd: project.dir, env })
  const program = [project.at('node_modules/.bin/meerkat')]
  const { text } = await startCommand(t, ['www', '-p', '127.0.0.1:0'], { program, cwd: project.dir, env })
  t.equal(await text('/a.txt'), 'installed')
  return project
}

function copyOfProject(t, names) {
  const copy = tree(t)
  for (const name of names) fs.cpSync(`${TOP}/${name}`, copy.at(name), { recursive: true })
  return copy
}

t.test('the packed tarball serves a file and type-checks', async (t) => {
  // Packing the project itself would rebuild dist/ under the other tests.
  const copy = copyOfProject(t, ['dist'])
  copy.write({
    'package.json': JSON.stringify({ ...JSON.parse(fs.readFileSync(`${TOP}/package.json`)), scripts: {} }),
  })
  const { stdout } = await run('npm', ['pack', '--silent'], { cwd: copy.dir, env })
  const project = await installAndServe(t, copy.at(stdout.trim()))

  fs.cpSync(`${TOP}/test/support/consumer.ts`, project.at('consumer.ts'))
  const settings = `--noEmit --strict --module nodenext --target es2023 --types node --typeRoots`.split(' ')
  const tsc = [
    `${TOP}/node_modules/typescript/bin/tsc`,
    ...settings,
    `${TOP}/node_modules/@types`,
    'consumer.ts',
  ]
  t.equal(
    (await run(process.execPath, tsc, { cwd: project.dir, env }).catch((failure) => failure)).stdout,
    '',
  )
})

t.test('a git URL builds itself and serves a file', needs('git'), async (t) => {
  const sources = [
    'lib',
    'plugins',
    'scripts',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    '.gitignore',
  ]
  const copy = copyOfProject(t, sources)
  const git = (...args) =>
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.test', ...args], { cwd: copy.dir })
  for (const step of [['init'], ['add', '.'], ['commit', '-m', 'Test']]) await git(...step)
  await installAndServe(t, `git+${pathToFileURL(copy.dir)}`)
})
