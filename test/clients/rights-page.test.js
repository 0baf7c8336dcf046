import t from 'tap'
import { audit, openBrowser, PHONE } from '../support/browser.js'
import { namesIn } from '../support/dav.js'
import { family } from '../support/family.js'
import { needs } from '../support/programs.js'
import { choose, dropFiles, loginAs, openPage, pick, press, untilUploads } from './share-page.js'

const buttonsIn = (page, selector) => page.locator(`${selector} :is(button, a):visible`).allTextContents()

t.test('the page of a partly public share', needs('chromium'), async (t) => {
  const large = 'x'.repeat(1 << 20)
  const site = await family(t, {
    'www/R&D #1/plan.txt': '',
    'www/inbox/Trip/theirs.txt': '',
    'www/inbox/old (2).txt': 'older',
    'www/inbox/film.mp4': 'theirs',
    'local/old.txt': 'mine',
    'local/film.mp4': large,
    'local/new.txt': 'new',
    'local/Trip/mine.txt': '',
  })
  const browser = await openBrowser(t)
  async function logIn(t, user, path, options) {
    const page = await openPage(t, browser, site.url + path, { ...loginAs(user), ...options })
    await page.getByRole('link', { name: 'Log in' }).click()
    await page.locator('p#account').waitFor()
    await page.waitForLoadState()
    return page
  }

  await t.test('a guest can only download', async (t) => {
    const page = await openPage(t, browser, `${site.url}/`)
    await press(page, 'Actions for news.txt')
    t.same(
      [await buttonsIn(page, '#toolbar'), await buttonsIn(page, '#menu')],
      [['Download all'], ['Download']],
    )
    await page.keyboard.press('Escape')
    t.equal(await page.getByLabel('Select inbox').count(), 0, 'a drop box cannot be zipped')
    await audit(t, page, 'guest')
  })

  await t.test('logging in needs no JavaScript, and leads back', async (t) => {
    const page = await logIn(t, 'bo', '/R%26D%20%231/', { javaScriptEnabled: false })
    t.same(
      [await page.textContent('h1'), await page.textContent('#account')],
      ['Home/R&D #1', 'Logged in as bo'],
    )
    t.match(await page.textContent('#space'), /^[\d.]+ .iB free$/)
  })

  await t.test('a writer is offered no change that the rights refuse', async (t) => {
    const page = await logIn(t, 'bo', '/')
    await pick(page, 'news.txt')
    t.same(await buttonsIn(page, '#selection-actions'), ['Download', 'Move', 'Delete'])
    await pick(page, 'home')
    t.same(await buttonsIn(page, '#selection-actions'), ['Download'], "it holds other people's homes")
    await press(page, 'Clear the selection')
    await choose(page, 'news.txt', 'Move')
    await press(page.locator('#question'), 'inbox')
    await page.getByText('You have no right to do this here.').waitFor()
    t.same([await page.isDisabled('#confirm'), site.read('www/news.txt')], [true, 'news'])
  })

  await t.test('in a drop box, a name that is taken loses nothing', async (t) => {
    const page = await openPage(t, browser, `${site.url}/inbox/`, PHONE)
    t.same(await buttonsIn(page, 'main'), ['Upload', 'Upload folder'])
    await dropFiles(
      page,
      ['old.txt', 'film.mp4', 'new.txt', 'Trip'].map((name) => site.at(`local/${name}`)),
    )
    await untilUploads(page, '4 files uploaded')
    t.same((await page.locator('#arrived small').allTextContents()).sort(), [
      'Arrived',
      'Arrived as “Trip (2)/mine.txt”',
      'Arrived as “film (2).mp4”',
      'Arrived as “old (3).txt”',
    ])
    const read = (name) => site.read(`www/inbox/${name}`)
    t.same(['old.txt', 'old (2).txt', 'old (3).txt', 'film.mp4'].map(read), [
      'old',
      'older',
      'mine',
      'theirs',
    ])
    t.same([read('film (2).mp4') === large, namesIn(site.at('www/inbox/Trip'))], [true, ['theirs.txt']])
    t.same(
      [page.answers.filter((answer) => / 40[13]$/.test(answer)), page.problems],
      [[], []],
      'no login box',
    )
    await audit(t, page, 'drop-box-phone')
  })
})
