import fs from 'node:fs'
import path from 'node:path'
import t from 'tap'
import { entry } from '../support/logins.js'
import { blocksIn, projectWith, read, TOP } from '../support/manual.js'
import { launch, runCommand } from '../support/servers.js'

const pagesIn = (folder) =>
  fs
    .readdirSync(`${TOP}/${folder}`, { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `${folder}/${name}`)
const PAGES = ['README.md', 'CONTRIBUTING.md', 'CHANGELOG.md', ...pagesIn('docs'), ...pagesIn('examples')]
const PLUGINS = fs.readdirSync(`${TOP}/plugins`)
const firstSample = (page, wanted) => blocksIn(read(page)).find(({ language }) => language === wanted).code

const linksIn = (page) =>
  [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, file, anchor]) => ({
    page,
    file: file ? path.join(path.dirname(page), file) : page,
    anchor,
  }))
const anchorsIn = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

t.test('every link leads to a file and a heading', async (t) => {
  const isBroken = ({ file, anchor }) =>
    !fs.existsSync(`${TOP}/${file}`) || (anchor && !anchorsIn(file).includes(anchor))
  t.same(PAGES.flatMap(linksIn).filter(isBroken), [])
})

t.test('every page, plugin and example is in an index', async (t) => {
  const listed = ['README.md', 'docs/api.md', 'examples/README.md'].flatMap(linksIn).map(({ file }) => file)
  const wanted = [
    ...pagesIn('docs'),
    ...PLUGINS.map((name) => `docs/plugins/${name}.md`),
    ...fs.readdirSync(`${TOP}/examples`).map((name) => `examples/${name}`),
  ]
  t.same(
    wanted.filter((name) => !listed.includes(name)),
    [],
  )
})

t.test("each plugin's page names all its options", async (t) => {
  const names = JSON.parse(read('test/public-names.json'))
  const missing = PLUGINS.flatMap((plugin) =>
    names[`./${plugin}`]
      .filter((line) => /^\w+Options /.test(line))
      .flatMap((line) => line.split(' ').slice(1))
      .filter((option) => !new RegExp(`[\`{] ?${option}\\b`).test(read(`docs/plugins/${plugin}.md`)))
      .filter((option) => !read('docs/api.md').includes(`| \`${option}\``) && option !== 'prefix')
      .map((option) => `${plugin}: ${option}`),
  )
  t.same(missing, [])
})

t.test("each plugin's first sample starts", async (t) => {
  const passwords = entry('ada', 'pw')
  const project = projectWith(t, {
    ...Object.fromEntries(['public/', 'share/', 'shop/', 'errors/', 'homes/joe/'].map((name) => [name, ''])),
    ...Object.fromEntries(['admins.txt', 'writers.txt', 'users'].map((name) => [name, passwords])),
    'users.htpasswd': '',
    'viewer.cgi': '',
    'public/index.html': '',
    'all.mjs': `for (const name of ${JSON.stringify(PLUGINS)}) await import(\`./\${name}.mjs\`)`,
  })
  for (const name of PLUGINS) {
    const code = firstSample(`docs/plugins/${name}.md`, 'js')
    project.write({
      [`${name}.mjs`]: `import Fastify from 'fastify'\nconst app = Fastify()\n${code}
        await app.ready()\nawait app.close()\nconsole.log('${name}')`,
    })
  }
  const { stdout, stderr } = await launch(t, ['all.mjs'], { program: [process.execPath], cwd: project.dir })
    .exited
  t.same([stdout.trim().split('\n'), stderr], [PLUGINS, ''])
})

t.test('the sample configuration is valid', async (t) => {
  const project = projectWith(t, { 'public/': '', 'site.yaml': firstSample('docs/configuration.md', 'yaml') })
  t.equal((await runCommand(t, ['check', project.at('site.yaml')])).code, 0)
})
