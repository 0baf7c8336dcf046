// The rules of docs/architecture.md, checked on the source. Imports of types count too.
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import ts from 'typescript'

const TOP = fileURLToPath(new URL('..', import.meta.url))
const PLUGINS = fs.readdirSync(`${TOP}/plugins`)
/** A folder imports only from those before it. */
const LAYERS =
  'errors text platform patterns http files state site serving handlers auth scripts options config server cli'.split(
    ' ',
  )

const read = (file) => fs.readFileSync(`${TOP}/${file}`, 'utf8')
const filesIn = (folder, ending) =>
  fs
    .readdirSync(`${TOP}/${folder}`, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`)
const sources = [...filesIn('lib', '.ts'), ...filesIn('plugins', '.ts')]
const folderOf = (file) => file.split('/').slice(0, 2).join('/')
const layerOf = (file) => (file.split('/').length === 2 ? LAYERS.length : LAYERS.indexOf(file.split('/')[1]))

const imports = new Map(
  sources.map((file) => {
    const named = ts
      .preProcessFile(read(file))
      .importedFiles.map(({ fileName }) => fileName)
      .filter((name) => name.startsWith('.'))
    return [
      file,
      named
        .map((name) => path.join(path.dirname(file), name).replace(/\.js$/, '.ts'))
        .filter((name) => sources.includes(name)),
    ]
  }),
)
const crossings = [...imports].flatMap(([from, all]) =>
  all.filter((to) => folderOf(to) !== folderOf(from)).map((to) => ({ from, to })),
)

/** What a built module loads at once. */
function loadedBy(file, loaded = new Set()) {
  for (const [, name] of read(`dist/${file}`).matchAll(/^(?:import|export) [^'"=(]*?['"]([^'"]+)['"];$/gm)) {
    const module = name.startsWith('.') ? path.join(path.dirname(file), name) : name
    const required = /require-(.*)\.cjs$/.exec(name)?.[1]
    if (required) loaded.add(required)
    else if (!loaded.has(module) && loaded.add(module) && name.startsWith('.')) loadedBy(module, loaded)
  }
  return [...loaded]
}

t.test('no imports run in a circle', async (t) => {
  const circles = []
  const done = new Set()
  const visit = (file, way) => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file].join(' > '))
    else if (!done.has(file)) for (const next of imports.get(file)) visit(next, [...way, file])
    done.add(file)
  }
  for (const file of sources) visit(file, [])
  t.same([circles, crossings.length > 300], [[], true])
})

t.test('imports between folders go through doors, and one way', async (t) => {
  const intoLib = crossings.filter(({ to }) => to.startsWith('lib/'))
  const isBrowserCode = (file) => file.includes('/browser/')
  t.same(
    intoLib.filter(
      ({ from, to }) => to !== `${folderOf(to)}/index.ts` && !(isBrowserCode(from) && isBrowserCode(to)),
    ),
    [],
  )
  t.same(
    intoLib.filter(
      ({ from, to }) => layerOf(to) >= (from.startsWith('lib/') ? layerOf(from) : LAYERS.indexOf('config')),
    ),
    [],
  )
  t.same(
    sources.filter((file) => file.startsWith('lib/') && layerOf(file) < 0),
    [],
  )
})

t.test('only the plugin list imports a plugin from outside', async (t) => {
  t.same(
    [...new Set(crossings.filter(({ to }) => to.startsWith('plugins/')).map(({ from }) => from))],
    ['lib/config/plugins.ts'],
  )
})

t.test('the core names no plugin outside the order table', async (t) => {
  // Three of the names are also words of HTTP, and count only where they name a step.
  const names = PLUGINS.map((each) =>
    ['headers', 'proxy', 'status'].includes(each) ? `name\\W+'${each}'` : `'${each}'`,
  )
  const name = new RegExp(`${names.join('|')}|\\b(PLUGINS|FEATURES)\\.\\w`)
  // The methods of createServer are short ways to register three of them.
  t.same(
    filesIn('lib', '.ts')
      .filter((file) => name.test(read(file)))
      .sort(),
    ['lib/config/plugins.ts', 'lib/server/server.ts', 'lib/site/phases.ts'],
  )
})

t.test('private parts of Node and Fastify are touched only in lib/platform', async (t) => {
  const privatePart =
    /\._(read|write|handle|header|http)\w*|\.(parser|onIncoming)\b|(assign|detach)Socket|httpAllowHalfOpen|getOwnPropertySymbols|Object\.create\((scope|request|reply)/
  const touching = sources.filter((file) => privatePart.test(read(file)))
  t.same([touching.filter((file) => !file.startsWith('lib/platform/')), touching.length > 2], [[], true])
})

t.test(
  'no folder of lib has more than 16 loose files, and each file is named for what it does',
  async (t) => {
    const files = filesIn('lib', '.ts')
    const folders = [...new Set(files.map(path.dirname))]
    t.same(
      folders.filter((folder) => files.filter((file) => path.dirname(file) === folder).length > 16),
      [],
    )
    t.same(
      sources.filter((file) => /\b(utils?|helpers?|common)\b/.test(file)),
      [],
    )
  },
)

t.test('the entry point loads no plugin, and a plugin loads no server', async (t) => {
  const atStart = loadedBy('lib/index.js')
  t.ok(atStart.includes('lib/site/index.js'))
  t.same(
    atStart.filter((name) => name.startsWith('plugins/')),
    [],
  )
  t.same(
    atStart.filter(
      (name) => /^(fastify|yaml|ioredis|ws|@fastify\/(?!error))/.test(name) && name !== 'fastify-plugin',
    ),
    [],
  )
  for (const plugin of PLUGINS)
    t.same(
      loadedBy(`plugins/${plugin}/index.js`).filter((name) =>
        /^(lib\/(config|server|cli)\/|(fastify|yaml)$)/.test(name),
      ),
      [],
      plugin,
    )
})

t.test('each plugin is a subpath export with types', async (t) => {
  const { types } = JSON.parse(read('package.json')).exports['./*']
  for (const plugin of PLUGINS) {
    t.type((await import(`fastify-meerkat/${plugin}`)).default, 'function', plugin)
    t.ok(fs.existsSync(path.join(TOP, types.replace('*', plugin))))
  }
})
