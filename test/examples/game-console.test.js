import { fileURLToPath } from 'node:url'
import t from 'tap'
import { until } from '../support/client.js'
import { startCommand } from '../support/servers.js'

const EXAMPLE = fileURLToPath(new URL('../../examples/game-console/index.js', import.meta.url))

t.test('the game can be inspected and reloaded while it runs', async (t) => {
  const game = await startCommand(t, [], { program: [process.execPath, EXAMPLE], env: { PORT: '0' } })
  t.equal((await game.json('/debug/Entities')).length, 12)
  t.match(await game.json('/debug/ExamineEntity?id=7&verbose=true'), { id: 7, velocity: { x: 1 } })
  t.match(await game.text('/debug/ExamineEntity?id=7'), '<h2>Flower 2, sentry</h2>')
  t.equal(await game.status('/debug/ExamineEntity?id=99'), 404)

  const { headers, bytes } = await game.ask('/debug/Screenshot')
  t.same([headers['content-type'], bytes.toString('latin1', 1, 4)], ['image/png', 'PNG'])
  t.match(await game.text('/debug/History?_format=csv'), /frame,energy\r\n1,\d+\r\n/)

  t.equal(await game.text('/debug/reload?meerkats=6', { method: 'POST' }), 'Reloaded with 6 meerkats.\n')
  t.equal((await game.json('/debug/Entities')).length, 6)
  t.ok(await until(async () => (await game.json('/debug/History')).length > 2), 'the loop goes on')
})
