import { fileURLToPath } from 'node:url'
import t from 'tap'
import { audit, newPage, openBrowser, PHONE } from '../support/browser.js'
import { needs } from '../support/programs.js'
import { startCommand } from '../support/servers.js'

const pathOf = (name) => fileURLToPath(new URL(`../../examples/${name}`, import.meta.url))
const PAGES = {
  forms: ['/'],
  'markdown-plugin': ['/', '/start.md'],
  'memory-files': ['/'],
  'pipeline-plugin': ['/about'],
  'yaml-site': ['/', '/none'],
}

const start = (t, name) =>
  name === 'yaml-site'
    ? startCommand(t, [pathOf('yaml-site/site.yaml'), '-p', '127.0.0.1:0'])
    : startCommand(t, [], { program: [process.execPath, pathOf(`${name}/server.js`)], env: { PORT: '0' } })

t.test('the pages of the small examples', needs('chromium'), async (t) => {
  const page = await newPage(await openBrowser(t), PHONE)
  for (const [name, paths] of Object.entries(PAGES)) {
    const { url } = await start(t, name)
    for (const path of paths) {
      await page.goto(url + path)
      await audit(t, page, `example-${name}-${path.slice(1)}`)
    }
  }
})
