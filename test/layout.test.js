import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'

const TOP = fileURLToPath(new URL('..', import.meta.url))
const PLUGINS = fs.readdirSync(`${TOP}/plugins`)
const manifest = JSON.parse(fs.readFileSync(`${TOP}/package.json`))
const modules = fs.readdirSync(`${TOP}/dist`, { recursive: true }).filter((file) => file.endsWith('.js'))

/** What a built module loads at once, or with `lazy` also on demand. */
function importsOf(file, lazy) {
  const code = fs.readFileSync(`${TOP}/dist/${file}`, 'utf8')
  const found = [
    ...code.matchAll(/^(?:import|export) [^'=(]*?'([^']+)';$/gm),
    ...(lazy ? code.matchAll(/import\('([^']+)'\)/g) : []),
  ]
  return found.map(([, name]) => (name.startsWith('.') ? path.join(path.dirname(file), name) : name))
}

function loadedBy(file, loaded = new Set()) {
  for (const name of importsOf(file)) {
    if (!loaded.has(name) && loaded.add(name) && modules.includes(name)) loadedBy(name, loaded)
  }
  return [...loaded]
}

t.test('only the composer and a plugin itself import that plugin', async (t) => {
  const outsiders = modules.filter((file) =>
    importsOf(file, true).some(
      (name) => name.startsWith('plugins/') && name.split('/')[1] !== file.split('/')[1],
    ),
  )
  t.same(outsiders, ['lib/config/plugins.js'])
})

t.test('the entry point loads no plugin, and a plugin loads no server', async (t) => {
  t.ok(loadedBy('lib/index.js').includes('lib/site/site.js'))
  t.same(
    loadedBy('lib/index.js').filter((name) => name.startsWith('plugins/')),
    [],
  )
  for (const plugin of PLUGINS) {
    const unwanted = /^(lib\/(config|server|cli)\/|(fastify|yaml)$)/
    t.same(
      loadedBy(`plugins/${plugin}/index.js`).filter((name) => unwanted.test(name)),
      [],
      plugin,
    )
  }
})

t.test('each plugin is a subpath export with types', async (t) => {
  for (const plugin of PLUGINS) {
    t.type((await import(`fastify-meerkat/${plugin}`)).default, 'function', plugin)
    t.ok(fs.existsSync(path.join(TOP, manifest.exports[`./${plugin}`].types)))
  }
})

t.test('each file is named for what it does', async (t) => {
  t.same(
    modules.filter((file) => /\b(utils?|helpers?|common)\b/.test(file)),
    [],
  )
})
