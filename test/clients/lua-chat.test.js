import { fileURLToPath } from 'node:url'
import t from 'tap'
import { audit, newPage, openBrowser, PHONE } from '../support/browser.js'
import { needs } from '../support/programs.js'
import { startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

const program = [
  process.execPath,
  fileURLToPath(new URL('../../examples/lua-chat/index.js', import.meta.url)),
]

async function say(speaker, listener, text) {
  await speaker.getByLabel('Message', { exact: true }).fill(text)
  await speaker.keyboard.press('Enter')
  for (const page of [speaker, listener]) await page.getByText(text).waitFor()
}

t.test('two people talk, and the talk survives a kill', needs('chromium'), async (t) => {
  const data = tree(t).at('data')
  const first = await startCommand(t, ['0', data], { program })
  const browser = await openBrowser(t)
  const ada = await newPage(browser, { viewport: { width: 800, height: 500 } })
  const bob = await newPage(browser, PHONE)
  for (const [page, name] of [
    [ada, 'Ada'],
    [bob, 'Bob <b>'],
  ]) {
    await page.goto(first.url)
    await page.getByLabel('Your name').fill(name)
    await page.getByRole('button', { name: 'Join' }).click()
    t.equal(await page.locator('#me').textContent(), name)
  }
  const talk = ['Grüß dich 🦊', '<img src=x onerror=alert(1)> stays text', 'Still there?']
  await say(ada, bob, talk[0])
  await say(bob, ada, talk[1])

  first.child.kill('SIGKILL')
  await first.exited
  await bob.getByText('The server does not answer.').waitFor()
  await startCommand(t, [String(first.port), data], { program })
  await ada.reload()
  await say(ada, bob, talk[2])

  for (const [name, page] of Object.entries({ ada, bob })) {
    t.same(await page.locator('article p').allTextContents(), talk)
    t.same(await page.locator('article b').allTextContents(), ['Ada', 'Bob <b>', 'Ada'])
    t.same(page.problems, [])
    await audit(t, page, `lua-chat-${name}`)
  }
  await ada.getByRole('button', { name: 'Leave' }).click()
  await ada.getByLabel('Your name').waitFor()
  await audit(t, ada, 'lua-chat-join')
})
