import fs from 'node:fs'
import t from 'tap'
import { audit, newPage, openBrowser, PHONE } from '../support/browser.js'
import { needs } from '../support/programs.js'
import { serve } from '../support/servers.js'

const FOLDER = 'www/Field work/2014'
const SIZES = {
  'Burrow map.pdf': 2_400_000,
  'Café receipts.csv': 18_200,
  'README.md': 912,
  'sentry-10.jpg': 3_100_000,
  'sentry-9.jpg': 2_800_000,
  'Sunrise over the Kalahari, the whole colony standing up at once (final cut, version 2).mp4': 41_000_000,
  '観察記録.txt': 5300,
}

t.test('the listing in Chromium', needs('chromium'), async (t) => {
  const files = Object.entries(SIZES).map(([name, size]) => [`${FOLDER}/${name}`, Buffer.alloc(size)])
  const site = await serve(t, {
    ...Object.fromEntries(files),
    [`${FOLDER}/Photos/`]: '',
    [`${FOLDER}/Recordings/`]: '',
  })
  fs.readdirSync(site.at(FOLDER)).forEach((name, n) =>
    fs.utimesSync(site.at(`${FOLDER}/${name}`), 1, 1394183101 + n * 2_000_003),
  )
  const browser = await openBrowser(t)
  const visit = async (options, path = '/Field work/2014/') => {
    const page = await newPage(browser, { viewport: { width: 1000, height: 580 }, ...options })
    await page.goto(site.url + path)
    return page
  }
  const shown = (page) => page.locator('.entries tr:visible a').allTextContents()

  await t.test('filter, sort and breadcrumbs', async (t) => {
    const page = await visit({ timezoneId: 'Asia/Tokyo', locale: 'en-GB' })
    const requests = []
    page.on('request', (request) => requests.push(request.url()))
    await page.reload()
    t.same(requests, [page.url()], 'the page needs nothing else')
    await audit(t, page, 'listing')
    t.match(await page.locator('tr:has-text("Burrow") time').textContent(), /7 Mar 2014.*18:05/, 'local time')
    await page.keyboard.type('/cafe CSV')
    t.same([await shown(page), await page.textContent('#summary')], [['Café receipts.csv'], '1 match'])
    await page.fill('#filter', '')
    t.equal((await shown(page)).length, 9)
    await page.click('th >> text=Size')
    await page.waitForURL(/\?sd$/)
    t.match(await shown(page), ['Recordings/', 'Photos/', /^Sunrise/, 'sentry-10.jpg'])
    await page.fill('#filter', 'phot')
    await page.keyboard.press('Enter')
    await page.waitForURL(/Photos\/$/)
    await page.click('nav >> text=Field work')
    await page.waitForURL(/work\/$/)
    t.same([await shown(page), page.problems], [['2014/'], []])
  })

  await t.test('dark, on a phone', async (t) => {
    const page = await visit({ ...PHONE, colorScheme: 'dark' })
    t.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), 'rgb(25, 23, 20)')
    t.ok((await page.locator('.entries a').first().boundingBox()).height >= 44, 'a finger can hit a row')
    await audit(t, page, 'listing-phone')
  })

  await t.test('without JavaScript', async (t) => {
    const page = await visit({ javaScriptEnabled: false })
    t.notOk(await page.isVisible('#filter'))
    await page.click('th >> text=Name')
    await page.waitForURL(/\?nd$/)
    t.equal((await shown(page))[2], '観察記録.txt')
  })

  await t.test('the filter reaches rows far off the screen', async (t) => {
    site.write(Object.fromEntries(Array.from({ length: 3000 }, (_, n) => [`www/many/f${n}`, ''])))
    const page = await visit({}, '/many/')
    await page.fill('#filter', 'f2999')
    await page.waitForFunction(
      () => !document.querySelector('.later:not([hidden]) tr:not([hidden]) time').textContent.includes('UTC'),
    )
    t.same(await shown(page), ['f2999'])
  })

  await t.test('the error page', async (t) => {
    const page = await visit(PHONE, '/none')
    await audit(t, page, 'error')
    t.same([await page.textContent('h1'), page.problems], ['404 Not Found', []])
  })
})
