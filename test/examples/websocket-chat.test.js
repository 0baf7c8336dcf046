import { fileURLToPath } from 'node:url'
import t from 'tap'
import { connect } from '../plugins/websocket/sockets.js'
import { startCommand } from '../support/servers.js'

const EXAMPLE = fileURLToPath(new URL('../../examples/websocket-chat/index.js', import.meta.url))

t.test('guests hear each other, and are told when the server stops', async (t) => {
  const chat = await startCommand(t, [], { program: [process.execPath, EXAMPLE], env: { PORT: '0' } })
  t.match(await chat.text('/'), '<title>Chat</title>')
  const [first, second] = [await connect(chat, '/chat'), await connect(chat, '/chat')]
  const heard = async () => JSON.parse(await second.next())
  t.same(await heard(), { text: 'Guest 2 joined.', present: 2 })
  first.send('Hawk!')
  t.same(await heard(), { name: 'Guest 1', text: 'Hawk!', present: 2 })
  first.close()
  t.same(await heard(), { text: 'Guest 1 left.', present: 1 })
  chat.child.kill('SIGINT')
  t.same([await second.closed, (await chat.exited).code], [1001, 0])
})
