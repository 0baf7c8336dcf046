import Fastify from 'fastify'
import debugConsole, { DebugCommands, html, image, table } from 'fastify-meerkat/debug-console'
import { draw, loadLevel, update } from './game.js'
import { encodePng } from './png.js'

let world = loadLevel()
const commands = new DebugCommands()

commands.add('Entities', {
  description: 'Every meerkat in the colony',
  refreshMs: 1000,
  run: () =>
    table(world.entities, {
      columns: ['id', 'name', 'role', 'x', 'y', 'energy'],
      links: { name: ({ id }) => `ExamineEntity?id=${id}` },
    }),
})

commands.add('ExamineEntity', {
  description: 'One meerkat in detail',
  args: { id: { type: 'integer' }, verbose: { type: 'boolean' } },
  run({ id, verbose }) {
    const entity = world.entities.find((entity) => entity.id === id)
    if (!entity) throw Object.assign(new Error(`There is no entity ${id}.`), { statusCode: 404 })
    if (verbose) return entity
    return html`<h2>${entity.name}, ${entity.role}</h2>
      <p>Energy <meter max="100" value="${entity.energy}"></meter> ${entity.energy}</p>`
  },
})

commands.add('Screenshot', {
  description: 'The next frame',
  queued: true,
  refreshMs: 250,
  run: () => image(encodePng(draw(world))),
})

commands.add('History', {
  description: 'Mean energy in the last 600 frames',
  run: () => table(world.history),
})

// From an editor: curl -X POST localhost:8080/debug/reload
commands.add('reload', {
  description: 'Start the level again, between two frames',
  changesState: true,
  queued: true,
  args: { meerkats: { type: 'integer', default: 12, choices: [6, 12, 48] } },
  run({ meerkats }) {
    world = loadLevel(meerkats)
    return `Reloaded with ${meerkats} meerkats.`
  },
})

setInterval(() => {
  update(world)
  commands.runQueued()
}, 1000 / 30)

const app = Fastify()
app.register(debugConsole, { commands, title: 'Kalahari' })
const url = await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 8080) })
console.log(`${url}/debug/`)
