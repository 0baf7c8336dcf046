import path from 'node:path'
import { chromium } from 'playwright-core'
import { findProgram } from './programs.js'

export async function openBrowser(t, args = []) {
  const browser = await chromium.launch({
    executablePath: findProgram('chromium'),
    args: ['--disable-quic', ...args],
  })
  t.teardown(() => browser.close())
  return browser
}

/** A page whose script errors and policy violations collect in `page.problems`. */
export async function newPage(browser, options) {
  const page = await (await browser.newContext(options)).newPage()
  page.problems = []
  page.on('pageerror', (error) => page.problems.push(error.message))
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && page.problems.push(message.text()),
  )
  return page
}

/** Set SCREENSHOTS to a folder to see what the tests see. */
export async function screenshot(page, name) {
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name}.png`) })
}
