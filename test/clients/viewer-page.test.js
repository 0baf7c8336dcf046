import fs from 'node:fs'
import t from 'tap'
import { audit, openBrowser, PHONE } from '../support/browser.js'
import { needs } from '../support/programs.js'
import { serve } from '../support/servers.js'
import { openPage, press } from './share-page.js'

const PHOTO = fs.readFileSync(new URL('../../examples/mjpeg/frame-1.jpg', import.meta.url))
const DRAWING = `<svg xmlns="http://www.w3.org/2000/svg" width="3000" height="2000">
<rect width="3000" height="2000" fill="#d9a05b"/><circle cx="1500" cy="1000" r="700" fill="#fbe7b5"/></svg>`

t.test('the picture viewer', needs('chromium'), async (t) => {
  const files = { 'www/a <b>#1.JPG': PHOTO, 'www/b.txt': '', 'www/c.svg': DRAWING, 'www/d.png': 'no picture' }
  const site = await serve(t, files, { preset: 'share' })
  const browser = await openBrowser(t)
  const caption = async (page) =>
    (await page.locator('#picture-name, #picture-number').allTextContents()).join()
  const untilDrawn = (page) =>
    page.waitForFunction(() => document.querySelector('#picture img').naturalWidth > 0)

  await t.test('keys and buttons go through the pictures, and Back closes it', async (t) => {
    const page = await openPage(t, browser, site.url)
    await page.getByRole('link', { name: '#1.JPG' }).click()
    await untilDrawn(page)
    t.equal(await caption(page), 'a <b>#1.JPG,1 of 3')
    await page.keyboard.press('ArrowRight')
    await untilDrawn(page)
    t.equal(await caption(page), 'c.svg,2 of 3')
    await audit(t, page, 'viewer')
    await press(page, 'Next picture')
    await page.getByText('This picture cannot be shown.').waitFor()
    await page.goBack()
    await page.locator('#viewer').waitFor({ state: 'hidden' })
    t.same([page.url(), page.problems], [`${site.url}/`, []])
  })

  await t.test('a swipe on a phone', async (t) => {
    const page = await openPage(t, browser, site.url, PHONE)
    await page.getByRole('link', { name: '#1.JPG' }).tap()
    const devtools = await page.context().newCDPSession(page)
    for (const [type, ...touchPoints] of [
      ['touchStart', { x: 300, y: 300 }],
      ['touchMove', { x: 100, y: 310 }],
      ['touchEnd'],
    ])
      await devtools.send('Input.dispatchTouchEvent', { type, touchPoints })
    await page.getByText('2 of 3').waitFor()
    await untilDrawn(page)
    t.equal((await page.locator('#picture img').boundingBox()).width, 360, 'a large picture fits the screen')
    await audit(t, page, 'viewer-phone')
    await press(page, 'Close')
    await page.waitForFunction(() => history.state === null)
  })
})
