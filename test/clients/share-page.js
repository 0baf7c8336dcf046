// What the tests of a share's page have in common.
import { newPage } from '../support/browser.js'

export const loginAs = (username) => ({ httpCredentials: { username, password: 'pw' } })

/** A page that is closed with the test. `page.answers` collects `METHOD PATH STATUS`. */
export async function openPage(t, browser, url, options) {
  const page = await newPage(browser, { viewport: { width: 1000, height: 620 }, ...options })
  t.teardown(() => page.context().close())
  page.answers = []
  page.on('response', (response) => {
    const path = decodeURIComponent(new URL(response.url()).pathname)
    page.answers.push(`${response.request().method()} ${path} ${response.status()}`)
  })
  await page.goto(url)
  return page
}

export const press = (within, name) => within.getByRole('button', { name, exact: true }).click()

export const pick = (page, name, options) => page.getByLabel(`Select ${name}`, { exact: true }).click(options)

export async function choose(page, name, action) {
  await press(page, `Actions for ${name}`)
  await press(page.locator('#menu'), action)
}

export const namesShown = (page) => page.locator('.entries a').allTextContents()

export const untilListed = (page, name, state = 'visible') =>
  page.getByRole('link', { name, exact: true }).waitFor({ state })

export const untilUploads = (page, title) =>
  page.locator('#upload-title').getByText(title, { exact: true }).waitFor()

export async function dropFiles(page, files) {
  const devtools = await page.context().newCDPSession(page)
  const data = { items: [], files, dragOperationsMask: 1 }
  for (const type of ['dragEnter', 'dragOver', 'drop'])
    await devtools.send('Input.dispatchDragEvent', { type, x: 200, y: 300, data })
}
