import t from 'tap'
import { withinTimeLimit } from '../../../dist/lib/patterns/index.js'

/** Waits without using a processor, as a process does when a busy machine passes it over. */
const stall = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)

t.test('work that got no processor is tried again, but not for ever', async (t) => {
  t.capture(process, 'cpuUsage', () => ({ user: 0, system: 0 }))
  let runs = 0
  t.equal(
    withinTimeLimit(() => (++runs < 4 ? stall() : 'done')),
    'done',
  )
  runs = 0
  t.equal(
    withinTimeLimit(() => ++runs && stall()),
    undefined,
  )
  t.ok(runs <= 10)
})

t.test('work that used its time is tried twice', async (t) => {
  t.capture(process, 'cpuUsage', () => ({ user: 50_000, system: 0 }))
  let runs = 0
  t.equal(
    withinTimeLimit(() => ++runs && stall()),
    undefined,
  )
  t.ok(runs <= 2)
})
