import path from 'node:path'
import axe from 'axe-core'
import { chromium } from 'playwright-core'
import { findProgram } from './programs.js'

export const PHONE = { viewport: { width: 360, height: 700 }, isMobile: true, hasTouch: true }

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

/** Runs in the page. */
async function violationsOf(options) {
  const { violations } = await globalThis.axe.run(options)
  return violations.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`))
}

/** Asserts that axe-core finds no fault, in the dark and in the light, and that the page is no wider than the screen. */
export async function audit(t, page, name) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source)
  const faults = []
  for (const [colorScheme, options] of [
    ['dark', { runOnly: ['color-contrast', 'link-in-text-block'] }],
    ['light', { rules: { 'target-size': { enabled: true } } }],
  ]) {
    await page.emulateMedia({ colorScheme })
    await screenshot(page, `${name}-${colorScheme}`)
    faults.push(...(await page.evaluate(violationsOf, options)).map((fault) => `${colorScheme}, ${fault}`))
  }
  const width = await page.evaluate('document.documentElement.scrollWidth')
  if (width > page.viewportSize().width) faults.push(`the page is ${width} pixels wide`)
  t.same(faults, [], `${name} is accessible`)
}
