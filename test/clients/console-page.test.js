import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import { html, table } from 'fastify-meerkat/debug-console'
import t from 'tap'
import { consoleWith } from '../plugins/debug-console/console.js'
import { audit, newPage, openBrowser, PHONE, screenshot } from '../support/browser.js'
import { until } from '../support/client.js'
import { needs } from '../support/programs.js'
import { host, startCommand } from '../support/servers.js'

const EXAMPLE = fileURLToPath(new URL('../../examples/game-console/index.js', import.meta.url))

t.test('the debug console in Chromium', needs('chromium'), async (t) => {
  const game = await startCommand(t, [], { program: [process.execPath, EXAMPLE], env: { PORT: '0' } })
  const browser = await openBrowser(t)
  async function visit(t, url, options) {
    const page = await newPage(browser, { viewport: { width: 1100, height: 640 }, ...options })
    t.teardown(() => page.context().close())
    await page.goto(url)
    return page
  }
  const ids = async (page) => (await page.locator('td:first-child').allTextContents()).join()

  await t.test('from the index to a table, its CSV and an entity', async (t) => {
    const page = await visit(t, `${game.url}/debug`)
    await audit(t, page, 'console-index')
    await page.keyboard.type('/every colony\n')
    await page.waitForURL(/Entities$/)
    await page.selectOption('[name=_refresh]', '0')
    await page.click('th >> text=energy')
    await page.waitForSelector('[aria-sort=ascending]')
    await audit(t, page, 'console-table')
    await page.click('th >> text=id')
    await page.click('th[aria-sort=ascending] >> text=id')
    await page.keyboard.type('/sentry')
    await until(async () => (await ids(page)) === '10,7,4,1')
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('text=CSV')])
    t.same(fs.readFileSync(await download.path(), 'utf8').match(/^\d+/gm), ['10', '7', '4', '1'])
    await page.click('text=Flower 2')
    await page.check('[name=verbose]')
    await page.click('text=Show')
    await page.waitForURL(/ExamineEntity\?id=7&verbose=true$/)
    await audit(t, page, 'console-object')
    t.same([JSON.parse(await page.textContent('pre')).name, page.problems], ['Flower 2', []])
  })

  await t.test('a live image', async (t) => {
    const page = await visit(t, `${game.url}/debug/Screenshot`)
    const first = await page.getAttribute('img', 'src')
    await until(async () => (await page.getAttribute('img', 'src')) !== first)
    await audit(t, page, 'console-image')
    t.same([await page.evaluate(() => document.images[0].naturalWidth), page.problems], [480, []])
    await page.goto(`${game.url}/debug/entity`)
    await audit(t, page, 'console-404')
    t.match(await page.textContent('.failure'), 'Did you mean "ExamineEntity"?')
  })

  await t.test('on a phone, nothing is cut off', async (t) => {
    const page = await visit(t, `${game.url}/debug`, PHONE)
    await audit(t, page, 'console-phone-index')
    await page.goto(`${game.url}/debug/Entities?_refresh=0`)
    await audit(t, page, 'console-phone-table')
    const outside = await page
      .locator('nav a, th, td')
      .evaluateAll((all) => all.filter((each) => each.getBoundingClientRect().right > innerWidth).length)
    t.equal(outside, 0)
  })

  await t.test('on a phone, without JavaScript', async (t) => {
    const options = { javaScriptEnabled: false, viewport: { width: 360, height: 740 }, colorScheme: 'dark' }
    const page = await visit(t, `${game.url}/debug/Entities?_refresh=0`, options)
    await screenshot(page, 'console-phone')
    t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360)
    await page.fill('[name=_filter]', 'pup')
    await page.click('button')
    await page.waitForURL(/_filter=pup/)
    t.equal(await ids(page), '3,6,9,12')
  })

  await t.test('a form posts once, and only from the console', async (t) => {
    const runs = []
    const args = { loud: { type: 'boolean', default: true } }
    const site = await consoleWith(t, {
      reset: { changesState: true, args, run: (sent) => void runs.push(sent) },
    })
    const page = await visit(t, `${site.url}/debug/reset`)
    await page.uncheck('[type=checkbox]')
    await page.click('button')
    await page.waitForSelector('text=Done.')
    await page.waitForLoadState()
    await page.reload()
    const form = `<form method="post" action="${site.url}/debug/reset"><button>Go</button></form>`
    const other = await host(t, (app) =>
      app.get('/', (_request, reply) => reply.type('text/html').send(form)),
    )
    await page.goto(other.url)
    await page.click('button')
    await page.waitForURL(/reset$/)
    t.match(await page.textContent('body'), 'Pages of other sites may not')
    t.same(runs, [{ loud: false }])
  })

  await t.test('a refresh keeps what is typed, and tells when the program is gone', async (t) => {
    let frame = 0
    const site = await consoleWith(t, {
      Frame: { refreshMs: 100, run: () => table([{ frame: ++frame, is: 'on' }]) },
    })
    const page = await visit(t, `${site.url}/debug/Frame`)
    await page.keyboard.type('/o')
    const seen = frame
    await until(async () => Number(await ids(page)) > seen + 2)
    await page.keyboard.type('n')
    t.equal(await page.inputValue('[name=_filter]'), 'on')
    await site.app.close()
    await page.waitForSelector('.stale')
    t.match(await page.textContent('#status'), /^The program/)
  })

  await t.test("a script in a command's HTML does not run", async (t) => {
    const site = await consoleWith(t, { Page: () => html`<img src="data:," onerror="window.ran = true" />` })
    const page = await visit(t, `${site.url}/debug/Page`)
    await until(() => page.problems.length > 0)
    t.equal(await page.evaluate(() => window.ran), undefined)
  })
})
