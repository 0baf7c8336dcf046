import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import t from 'tap'
import { certify } from '../support/certificates.js'
import { follow, projectWith, read, TOP } from '../support/manual.js'
import { needs } from '../support/programs.js'
import { runCommand } from '../support/servers.js'

const APP = '<div id="app"></div>\n'
const followed = []

/** `commands` is how many the page has, so that none is skipped unnoticed. */
function guide(name, programs, commands, prepare) {
  followed.push(`${name}.md`)
  t.test(name, needs('curl', ...programs), async (t) => {
    const project = projectWith(t)
    const settings = await prepare?.(project, t)
    t.equal(await follow(t, read(`docs/guides/${name}.md`), project, settings), commands)
  })
}

guide('getting-started', [], 8)

guide('websites', [], 10, async ({ write }, t) => {
  write({ '_site/about.html': 'About', 'dist/index.html': APP, 'dist/assets/app-4f2a.js': '' })
  const api = http.createServer((request, response) => response.end('[]'))
  t.teardown(() => api.close())
  await once(api.listen(0, '127.0.0.1'), 'listening')
  return { ports: { 3000: api.address().port } }
})

guide('php', ['php-cgi'], 6)

guide('share', ['rclone'], 12, ({ write, read, has }, t) => {
  write({
    'Files/': '',
    'notes.txt': 'Buy milk.\n',
    'project/.git/HEAD': 'main',
    'project/.git/refs/': '',
    'project/.htpasswd': '',
  })
  const onServer = (line) =>
    line.includes('share.yaml') &&
    t.same([read('restored/.git/HEAD'), has('restored/.git/refs')], ['main', true])
  return { onServer }
})

guide('embedding', [], 12, ({ write }) => write({ 'public/a.txt': 'A file.\n', 'public/index.html': APP }))

guide('production', ['openssl'], 6, async (project) => {
  const { cert, key } = await certify(project, 'site')
  project.write({ 'public/': '', 'fullchain.pem': cert, 'privkey.pem': key })
  return { listening: ['80r', '443s'] }
})

followed.push('from-serve.md')
t.test('from-serve', needs('openssl'), async (t) => {
  const project = projectWith(t, { 'www/index.html': '' })
  const { cert, key } = await certify(project, 'site')
  project.write({ 'cert.pem': cert, 'key.pem': key })
  const rows = [...read('docs/guides/from-serve.md').matchAll(/`([^`]+)` +\|$/gm)].map(([, flags]) => flags)
  t.ok(rows.length > 15)
  for (const flags of rows) {
    const checked = await runCommand(t, ['check', 'www', ...flags.split(' ')], {
      cwd: project.dir,
      env: project.env,
    })
    t.has(checked, { code: 0, stderr: '' }, flags)
  }
})

t.test('no guide is left out', async (t) => t.same(followed.sort(), fs.readdirSync(`${TOP}/docs/guides`)))
