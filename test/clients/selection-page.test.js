import fs from 'node:fs'
import t from 'tap'
import { audit, openBrowser, PHONE } from '../support/browser.js'
import { namesIn } from '../support/dav.js'
import { needs } from '../support/programs.js'
import { serve } from '../support/servers.js'
import { choose, loginAs, namesShown, openPage, pick, press, untilListed } from './share-page.js'

const ODD = '<b>50% #1 & more?.txt'
const LONG = 'Sunrise over the Kalahari, the whole colony standing up at once (final cut, version 2).mp4'
const NAMES = ['Old/Deep/', 'Trip/map.pdf', ODD, 'a.txt', 'b.txt', LONG]

t.test('selecting and changing entries', needs('chromium'), async (t) => {
  const browser = await openBrowser(t)
  async function open(t, names = NAMES, device = {}) {
    const files = Object.fromEntries(names.map((name) => [`www/d/${name}`, name]))
    const site = await serve(t, files, { preset: 'share', upload: true, auth: 'ada:pw' })
    const page = await openPage(t, browser, `${site.url}/d/`, { ...loginAs('ada'), ...device })
    return { site, page, bar: page.locator('#selection'), dialog: page.locator('#question') }
  }
  async function downloaded(page, action) {
    const [download] = await Promise.all([page.waitForEvent('download'), action()])
    return { name: download.suggestedFilename(), text: fs.readFileSync(await download.path(), 'latin1') }
  }
  const zipped = (names, { text }) => names.filter((name) => text.includes(name))

  await t.test('downloads of a file, a range and the folder', async (t) => {
    const { page, bar } = await open(t)
    t.same(await downloaded(page, () => choose(page, 'a.txt', 'Download')), { name: 'a.txt', text: 'a.txt' })
    await pick(page, 'Trip')
    await pick(page, 'a.txt', { modifiers: ['Shift'] })
    await audit(t, page, 'selection')
    t.same(zipped(NAMES, await downloaded(page, () => press(bar, 'Download'))), NAMES.slice(1, 4))
    const withoutScripts = await openPage(t, browser, page.url(), {
      ...loginAs('ada'),
      javaScriptEnabled: false,
    })
    t.same(zipped(NAMES, await downloaded(withoutScripts, () => withoutScripts.click('#zip'))), NAMES)
    t.same([await withoutScripts.locator('button:visible').count(), page.problems], [0, []])
  })

  await t.test('"select all" follows the filter, also far off the screen', async (t) => {
    const names = Array.from({ length: 800 }, (_, n) => `${n % 2 ? 'odd' : 'even'}-${n}.txt`)
    const { page, bar } = await open(t, names)
    await page.fill('#filter', 'odd')
    await pick(page, 'all')
    const zip = await downloaded(page, () => press(bar, 'Download'))
    t.same([zipped(names, zip), page.problems], [names.filter((name) => name.includes('odd')), []])
    t.ok(page.answers.includes('POST /d/ 200'), 'so many names go as a form')
  })

  await t.test('a move goes on past a name that is taken', async (t) => {
    const { site, page, bar, dialog } = await open(t)
    site.write({ 'www/Elsewhere #2/a.txt': 'other' })
    for (const name of ['Trip', ODD, 'a.txt']) await pick(page, name)
    await press(bar, 'Move')
    await dialog.getByText('Old', { exact: true }).waitFor()
    t.same(await dialog.locator('#destination button').allTextContents(), ['Parent folder', 'Old'])
    t.ok(await page.isDisabled('#confirm'), 'they are here already')
    await audit(t, page, 'move')
    for (const name of ['Parent folder', 'Elsewhere #2', 'Move here']) await press(dialog, name)
    await dialog.getByText('a.txt: That name is taken.').waitFor()
    t.same(namesIn(site.at('www/Elsewhere #2')), [ODD, 'Trip', 'Trip/map.pdf', 'a.txt'])
    for (const name of ['Parent folder', 'Move here']) await press(dialog, name)
    await untilListed(page, 'a.txt', 'detached')
    t.same([site.read('www/a.txt'), site.read('www/Elsewhere #2/a.txt')], ['a.txt', 'other'])
  })

  await t.test('with the keyboard alone', async (t) => {
    const { site, page, dialog } = await open(t)
    const keys = async (...all) => {
      for (const key of all) await page.keyboard.press(key)
    }
    const focused = () => page.evaluate(() => document.activeElement.textContent)
    await page.getByLabel('Actions for Old').waitFor()
    await page.getByRole('link', { name: 'Old/' }).focus()
    await keys('Tab')
    t.equal(await focused(), 'Trip/', 'a row is one Tab stop')
    await keys('Space', 'Escape', 'ArrowDown', 'Space', 'ArrowDown', 'Space', 'ArrowRight', 'Enter')
    await keys('ArrowUp', 'Enter')
    t.match(await dialog.textContent(), `Delete 2 items?`)
    await audit(t, page, 'delete')
    await keys('Tab', 'Enter')
    await untilListed(page, 'a.txt', 'detached')
    t.same(fs.readdirSync(site.at('www/d')).sort(), ['Old', LONG, 'Trip', 'b.txt'])
    t.equal(await focused(), LONG, 'the focus stays in the list')
  })

  await t.test('on a phone', async (t) => {
    const odd = ['W'.repeat(120), 'gpj\u202e.exe', 'تقرير الرحلة إلى صحراء كالاهاري في الربيع.pdf']
    const { page, dialog } = await open(t, [...NAMES, ...odd], PHONE)
    await pick(page, 'a.txt')
    const heights = await page
      .locator('.entries tr')
      .evaluateAll((rows) => rows.map((row) => row.scrollHeight))
    t.ok(
      heights.length === 9 && heights.every((height) => height >= 44 && height <= 56),
      'rows have two lines',
    )
    await audit(t, page, 'share-phone')
    await press(page, 'Clear the selection')
    await press(page, `Actions for ${LONG}`)
    await audit(t, page, 'menu-phone')
    await press(page, 'Delete')
    await press(dialog, 'Cancel')

    await choose(page, 'a.txt', 'Rename')
    await page.keyboard.type('b\n')
    await dialog.getByText('That name is taken.').waitFor()
    await audit(t, page, 'rename-phone')
    await dialog.getByLabel('Name').fill('é.txt')
    await press(dialog, 'Rename')
    await untilListed(page, 'é.txt')
    await press(page, 'New folder')
    await page.keyboard.type('../x\n')
    await dialog.getByText('hold a slash').waitFor()
    await dialog.getByLabel('Name').fill('<i>')
    await press(dialog, 'Create')
    await untilListed(page, '<i>/')
    t.same((await namesShown(page)).slice(0, 8), [
      '<i>/',
      'Old/',
      'Trip/',
      ODD,
      'b.txt',
      'é.txt',
      'gpj\ufffd.exe',
      LONG,
    ])
    t.same(page.problems, [])
  })
})
