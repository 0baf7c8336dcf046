import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import { run } from './programs.js'
import { startCommand } from './servers.js'
import { tree } from './tree.js'

export const TOP = fileURLToPath(new URL('../..', import.meta.url))
export const manifest = JSON.parse(fs.readFileSync(`${TOP}/package.json`))
// The outer npm's settings would leak into the installs.
export const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache|userconfig))|NODE_OPTIONS|_?TAP)/.test(name),
  ),
)

/** Gives a new project with these packages installed. */
export async function install(t, files, ...sources) {
  const project = tree(t, { 'package.json': '{"type": "module"}', ...files })
  await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...sources], {
    cwd: project.dir,
    env,
  })
  return project
}

export function copyOfProject(t, names) {
  const copy = tree(t)
  for (const name of names) fs.cpSync(`${TOP}/${name}`, copy.at(name), { recursive: true })
  return copy
}

export async function pack(t) {
  // Packing the project itself would rebuild dist/ under the other tests.
  const copy = copyOfProject(t, manifest.files)
  copy.write({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) })
  const { stdout } = await run('npm', ['pack', '--silent'], { cwd: copy.dir, env })
  return copy.at(stdout.trim())
}

/** Installs into an empty project and serves a file with the installed command. */
export async function installAndServe(t, ...sources) {
  const project = await install(t, { 'www/a.txt': 'installed' }, ...sources)
  const program = [project.at('node_modules/.bin/meerkat')]
  const { text } = await startCommand(t, ['www', '-p', '127.0.0.1:0'], { program, cwd: project.dir, env })
  t.equal(await text('/a.txt'), 'installed')
  return project
}
