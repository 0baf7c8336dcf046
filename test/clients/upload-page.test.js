import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import t from 'tap'
import { newPage, openBrowser, screenshot } from '../support/browser.js'
import { until } from '../support/client.js'
import { namesIn, share } from '../support/dav.js'
import { needs } from '../support/programs.js'
import { serve } from '../support/servers.js'

t.test('writing from the listing page, with a digest login', needs('chromium'), async (t) => {
  const big = randomBytes(6 << 20)
  const local = {
    'local/Trip/day 1/R&D #1.txt': 'one',
    'local/Trip/empty/': '',
    'local/film.mp4': big,
    'local/notes.txt': 'new',
    'local/x.php': '',
  }
  const site = await share(t, { ...local, 'www/d/notes.txt': 'old', 'www/d/Photos/': '' })
  const browser = await openBrowser(t)
  const page = await newPage(browser, {
    httpCredentials: { username: 'ada', password: 'pw' },
    viewport: { width: 1000, height: 520 },
  })
  const devtools = await page.context().newCDPSession(page)
  const thenReloads = (action) => Promise.all([page.waitForEvent('load'), action()])
  const drop = async (...names) => {
    const data = { items: [], files: names.map((name) => site.at(`local/${name}`)), dragOperationsMask: 1 }
    for (const type of ['dragEnter', 'dragOver', 'drop'])
      await devtools.send('Input.dispatchDragEvent', { type, x: 300, y: 300, data })
  }
  await page.goto(`${site.url}/d/`)

  await thenReloads(() => drop('Trip'))
  t.same(namesIn(site.at('www/d/Trip')), namesIn(site.at('local/Trip')), 'a dropped folder arrives whole')

  await devtools.send('Network.enable')
  await devtools.send('Network.emulateNetworkConditions', {
    offline: false,
    latency: 0,
    downloadThroughput: -1,
    uploadThroughput: 3 << 20,
  })
  await thenReloads(async () => {
    await drop('film.mp4')
    await page.waitForFunction(
      () =>
        document.querySelector('progress')?.position > 0.2 && document.querySelector('progress').position < 1,
    )
    await page.hover('text=notes.txt')
    await screenshot(page, 'upload-progress')
  })
  t.ok(fs.readFileSync(site.at('www/d/film.mp4')).equals(big))

  await thenReloads(async () => {
    await page.setInputFiles('#picker', [site.at('local/notes.txt'), site.at('local/x.php')])
    await page.waitForSelector('text=Replace "notes.txt"?')
    t.equal(site.read('www/d/notes.txt'), 'old', 'it asks before it replaces')
    await page.click('#confirm')
  })
  t.equal(site.read('www/d/notes.txt'), 'new')
  t.match(await page.textContent('#problem'), /x\.php: Files that the server would run/)

  await page.click('text=New folder')
  await page.fill('#answer', '<b>50% #1')
  await thenReloads(() => page.keyboard.press('Enter'))
  await page.getByLabel('Rename notes.txt').click()
  await screenshot(page, 'rename')
  await page.fill('#answer', 'film.mp4')
  await page.click('#confirm')
  await until(async () => /That name is taken/.test(await page.textContent('#problem')))
  await page.getByLabel('Rename notes.txt').click()
  await page.keyboard.type('é')
  await thenReloads(() => page.click('#confirm'))
  await page.getByLabel('Delete Photos').click()
  await page.click('#cancel')
  await page.getByLabel('Delete Trip').click()
  await thenReloads(() => page.click('#confirm'))
  t.same([namesIn(site.at('www/d')), page.problems], [['<b>50% #1', 'Photos', 'film.mp4', 'é.txt'], []])

  const phone = await newPage(browser, {
    colorScheme: 'dark',
    viewport: { width: 360, height: 640 },
    isMobile: true,
    hasTouch: true,
  })
  await phone.goto(`${site.url}/d/`)
  await phone.getByLabel('Delete Photos').waitFor()
  await screenshot(phone, 'upload-phone')
  t.equal(await phone.evaluate(() => document.documentElement.scrollWidth), 360)
  t.notMatch(await (await serve(t)).text('/'), 'Upload', 'a read-only share offers nothing')
})
