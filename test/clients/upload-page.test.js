import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import t from 'tap'
import { audit, openBrowser, PHONE } from '../support/browser.js'
import { namesIn, share } from '../support/dav.js'
import { needs } from '../support/programs.js'
import { dropFiles, loginAs, openPage, press, untilListed, untilUploads } from './share-page.js'

const LARGE = randomBytes(2 << 20)
const FILMS = ['a.mp4', 'b.mp4', 'Sunrise over the Kalahari, the whole colony standing up.mp4', 'd.mp4']

t.test('uploads from the listing page', needs('chromium'), async (t) => {
  const browser = await openBrowser(t)
  /** The reader is not known until the browser logs in at its first write. */
  async function open(t, files, options, device) {
    const site = await share(t, { 'www/d/': '', ...files }, options)
    const page = await openPage(t, browser, `${site.url}/d/`, { ...loginAs('ada'), ...device })
    const send = (...names) =>
      page.setInputFiles(
        '#file-picker',
        names.map((name) => site.at(`local/${name}`)),
      )
    const bodiesSent = []
    page.on('request', (request) => request.headers()['x-oc-mtime'] && bodiesSent.push(request.url()))
    return { site, page, send, bodiesSent }
  }

  await t.test('folders arrive whole, and files keep their dates', async (t) => {
    const files = {
      'local/Trip/day 1/R&D #1.txt': 'one',
      'local/Trip/empty/': '',
      'local/Tax/2014/a.txt': 'a',
    }
    const { site, page } = await open(t, { ...files, 'www/d/Tax/old.txt': '' })
    fs.utimesSync(site.at('local/Tax/2014/a.txt'), 1, 1394183101)
    await dropFiles(page, [site.at('local/Trip')])
    await untilListed(page, 'Trip/')
    t.same(namesIn(site.at('www/d/Trip')), namesIn(site.at('local/Trip')))
    await press(page, 'Close')
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(page, 'Upload folder')])
    await chooser.setFiles(site.at('local/Tax'))
    await untilUploads(page, '1 file uploaded')
    t.same(namesIn(site.at('www/d/Tax')), ['2014', '2014/a.txt', 'old.txt'])
    t.same([fs.statSync(site.at('www/d/Tax/2014/a.txt')).mtimeMs, page.problems], [1394183101_000, []])
  })

  await t.test('three go at once with speed and time left, and a lost one is retried', async (t) => {
    const files = Object.fromEntries(FILMS.map((name) => [`local/${name}`, LARGE]))
    const { site, page, send } = await open(t, files, {}, PHONE)
    const devtools = await page.context().newCDPSession(page)
    const limitTo = (uploadThroughput) =>
      devtools.send('Network.emulateNetworkConditions', {
        offline: false,
        latency: 0,
        downloadThroughput: -1,
        uploadThroughput,
      })
    await devtools.send('Network.enable')
    await limitTo(40_000)
    await page.route('**/d.mp4', (route) => route.abort())
    await send(...FILMS)
    await page.getByText(/of\s8\.0\sMiB · [\d.]+\sKiB\/s · \d+\smin\sleft/).waitFor()
    t.equal(await page.locator('#sending li').count(), 3)
    await press(page, 'Cancel: b.mp4')
    await page.getByText('The connection was lost.').waitFor()
    await audit(t, page, 'uploading-phone')
    await limitTo(-1)
    await untilUploads(page, '2 files uploaded, 1 not uploaded')
    await page.unroute('**/d.mp4')
    await press(page, 'Retry: d.mp4')
    await untilListed(page, 'd.mp4')
    const arrived = namesIn(site.at('www/d'))
    t.same(arrived, FILMS.filter((name) => name !== 'b.mp4').sort())
    t.ok(arrived.every((name) => fs.readFileSync(site.at(`www/d/${name}`)).equals(LARGE)))
  })

  await t.test('the reader decides about a name that is taken', async (t) => {
    const names = ['a.txt', 'b.tar.gz', 'c.txt', 'd.txt']
    const files = names.flatMap((name) => [
      [`local/${name}`, 'new'],
      [`www/d/${name}`, 'old'],
    ])
    const { site, page, send } = await open(t, Object.fromEntries(files))
    const contents = () => namesIn(site.at('www/d')).map((name) => `${name}=${site.read(`www/d/${name}`)}`)
    await send(...names)
    await untilUploads(page, '4 not uploaded')
    t.same(contents(), ['a.txt=old', 'b.tar.gz=old', 'c.txt=old', 'd.txt=old'])
    await page.getByLabel('Skip: a.txt').dblclick()
    await press(page, 'Keep both: b.tar.gz')
    await untilListed(page, 'b (2).tar.gz')
    await audit(t, page, 'upload-taken')
    await press(page, 'Replace all')
    await untilUploads(page, '3 files uploaded')
    t.same(contents(), ['a.txt=old', 'b (2).tar.gz=new', 'b.tar.gz=old', 'c.txt=new', 'd.txt=new'])
  })

  await t.test('a large file that would be refused is not sent', async (t) => {
    const files = {
      'local/x.php': LARGE,
      'local/taken': LARGE,
      'www/d/taken': '',
      'local/huge': '',
      'local/vast': '',
    }
    const { bavail, bsize } = fs.statfsSync(os.tmpdir())
    const tooMuch = 2 * bavail * bsize
    const { site, page, send, bodiesSent } = await open(t, files, { max_body_size: tooMuch })
    // Files with holes take no room.
    fs.truncateSync(site.at('local/huge'), tooMuch)
    fs.truncateSync(site.at('local/vast'), tooMuch + 1)
    await send('x.php', 'taken', 'huge', 'vast')
    await untilUploads(page, '4 not uploaded')
    t.match((await page.locator('#setbacks li').allTextContents()).sort(), [
      /^hugeIt needs .*, and the server has .* free/,
      /^takenThat name is taken/,
      /^vastIt has .*, and the limit is/,
      /^x\.phpFiles that the server would run/,
    ])
    t.same(bodiesSent, [])
    await audit(t, page, 'upload-refused')
  })

  await t.test('a login that is refused ends the whole queue', async (t) => {
    const names = Array.from({ length: 9 }, (_, n) => `f${n}`)
    const files = Object.fromEntries(names.map((name) => [`local/${name}`, name]))
    const { page, send, bodiesSent } = await open(t, files, {}, loginAs('stranger'))
    await send(...names)
    await untilUploads(page, '9 not uploaded')
    t.same([await page.getByText('You need to log in.').count(), new Set(bodiesSent).size], [9, 3])
  })
})
