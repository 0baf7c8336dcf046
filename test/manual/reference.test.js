import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { clientFor, until } from './support/client.js'
import { COMMAND, freePort, launch } from './support/servers.js'
import { link, tree } from './support/tree.js'

const TOP = fileURLToPath(new URL('..', import.meta.url))
const read = (name) => fs.readFileSync(path.join(TOP, name), 'utf8')
const samplesIn = (name, language) =>
  [...read(name).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, code]) => code)
const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs
    .readdirSync(`${TOP}/docs`, { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]

t.test("the README's programs run", async (t) => {
  const samples = samplesIn('README.md', 'js')
  t.equal(samples.length, 2)
  for (const code of samples) {
    const port = await freePort()
    const packages = {
      'node_modules/fastify-meerkat': link(TOP),
      'node_modules/fastify': link(`${TOP}/node_modules/fastify`),
    }
    const project = tree(t, { ...packages, 'public/a.txt': 'file', 'app.mjs': code.replace('8080', port) })
    launch(t, ['app.mjs'], { program: [process.execPath], cwd: project.dir })
    const { text } = clientFor(`http://127.0.0.1:${port}`)
    t.equal(await until(() => text('/hello').catch(() => false)), 'Hello')
    t.equal(await text(code.includes("prefix: '/files'") ? '/files/a.txt' : '/a.txt'), 'file')
  }
})

t.test('the sample configuration is valid', async (t) => {
  const project = tree(t, { 'public/': '', 'site.yaml': samplesIn('docs/configuration.md', 'yaml')[0] })
  t.equal(spawnSync(process.execPath, [COMMAND, 'check', project.at('site.yaml')]).status, 0)
})

t.test('every link leads somewhere, and every plugin has its page', async (t) => {
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)]
      .map(([, target]) => path.join(path.dirname(page), target))
      .filter((target) => !fs.existsSync(path.join(TOP, target))),
  )
  t.same(broken, [])
  t.same(
    fs
      .readdirSync(`${TOP}/plugins`)
      .filter((name) => !read('README.md').includes(`(docs/plugins/${name}.md)`)),
    [],
  )
})
