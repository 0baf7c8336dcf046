import { pathToFileURL } from 'node:url'
import t from 'tap'
import { copyOfProject, installAndServe } from './support/package.js'
import { needs, run } from './support/programs.js'

// npm installs all the tools and builds the package, while other tests keep the cores busy.
const timeout = 900_000
t.setTimeout(timeout)

t.test('a git URL builds itself and serves a file', { ...needs('git'), timeout }, async (t) => {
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
