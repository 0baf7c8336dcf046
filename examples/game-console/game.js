const [WIDTH, HEIGHT, SIZE] = [480, 270, 8]
const NAMES = ['Flower', 'Zaphod', 'Mozart', 'Tosca', 'Yossarian', 'Daisy']
const COLOURS = { sentry: [154, 79, 11], forager: [47, 107, 58], pup: [39, 35, 29] }
const SAND = [236, 214, 170]

export function loadLevel(meerkats = 12) {
  const entities = Array.from({ length: meerkats }, (_, index) => ({
    id: index + 1,
    name: `${NAMES[index % NAMES.length]} ${Math.floor(index / NAMES.length) + 1}`,
    role: Object.keys(COLOURS)[index % 3],
    x: (index * 97) % (WIDTH - SIZE),
    y: (index * 61) % (HEIGHT - SIZE),
    energy: 100 - ((index * 7) % 60),
    velocity: { x: 1 + (index % 3), y: 1 + (index % 2) },
  }))
  return { frame: 0, entities, history: [] }
}

export function update(world) {
  const { entities, history } = world
  world.frame++
  for (const entity of entities) {
    entity.x = (entity.x + entity.velocity.x) % (WIDTH - SIZE)
    entity.y = (entity.y + entity.velocity.y) % (HEIGHT - SIZE)
    if (world.frame % 30 === 0) entity.energy = entity.energy > 1 ? entity.energy - 1 : 100
  }
  const energy = Math.round(entities.reduce((sum, entity) => sum + entity.energy, 0) / entities.length)
  if (history.push({ frame: world.frame, energy }) > 600) history.shift()
}

export function draw({ entities }) {
  const pixels = Buffer.alloc(WIDTH * HEIGHT * 3, Buffer.from(SAND))
  for (const { x, y, role } of entities) {
    for (let row = y; row < y + SIZE; row++) {
      const start = (row * WIDTH + x) * 3
      pixels.fill(Buffer.from(COLOURS[role]), start, start + SIZE * 3)
    }
  }
  return { width: WIDTH, height: HEIGHT, pixels }
}
