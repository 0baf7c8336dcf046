import { fileURLToPath } from 'node:url'
import t from 'tap'
import { audit, newPage, openBrowser, PHONE } from '../support/browser.js'
import { needs } from '../support/programs.js'
import { host, startCommand } from '../support/servers.js'

const EXAMPLE = fileURLToPath(new URL('../../examples/websocket-chat/index.js', import.meta.url))

t.test('the chat in Chromium', needs('chromium'), async (t) => {
  const chat = await startCommand(t, [], { program: [process.execPath, EXAMPLE], env: { PORT: '0' } })
  const other = await host(t, (app) => app.get('/', async () => 'another site'))
  const browser = await openBrowser(t)
  async function join() {
    const page = await newPage(browser, PHONE)
    await page.goto(chat.url)
    await page.waitForSelector('.notice')
    return page
  }
  const [first, second] = [await join(), await join()]
  for (const [page, text] of [
    [first, 'Hawk! <b>Run</b> 🦅'],
    [second, 'To the burrow.'],
  ]) {
    await page.fill('input', text)
    await page.keyboard.press('Enter')
    await second.getByText(text).waitFor()
  }
  await audit(t, second, 'chat')
  t.same(await second.locator('#log p').allTextContents(), [
    'Guest 2 joined.',
    'Guest 1: Hawk! <b>Run</b> 🦅',
    'Guest 2: To the burrow.',
  ])

  await first.goto(other.url)
  const outcome = await first.evaluate(
    (url) =>
      new Promise((resolve) => {
        const socket = new WebSocket(url)
        socket.onopen = socket.onerror = ({ type }) => resolve(type)
      }),
    `${chat.url.replace('http', 'ws')}/chat`,
  )
  t.equal(outcome, 'error', "another site's page cannot connect")

  chat.child.kill('SIGINT')
  await second.getByText('The server is stopping.').waitFor()
  t.same([await second.isDisabled('button'), second.problems], [true, []])
})
