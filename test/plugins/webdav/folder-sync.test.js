import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { setImmediate as tick } from 'node:timers/promises'
import t from 'tap'
import { tree } from '../../support/tree.js'

t.test('a writer waits for a flush that starts after its change, and shares it with others', async (t) => {
  const flushes = []
  t.capture(fs, 'fsync', (_fd, finish) => flushes.push(finish))
  syncBuiltinESMExports()
  const { syncFolder } = await import('../../../dist/plugins/webdav/storage/paths.js')
  const { root } = tree(t)
  const done = []
  const write = (name) => syncFolder(root).then(() => done.push(name))
  const finishLatest = () => tick(flushes.at(-1)()).then(() => [flushes.length, done.join('')])

  for (const name of 'abc') write(name)
  t.same(await finishLatest(), [2, 'a'])
  write('d')
  t.same(await finishLatest(), [3, 'abc'])
  t.same(await finishLatest(), [3, 'abcd'])
  write('e')
  t.same(await finishLatest(), [4, 'abcde'])
})
