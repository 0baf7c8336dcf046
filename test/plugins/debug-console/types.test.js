import { fileURLToPath } from 'node:url'
import t from 'tap'
import { run } from '../../support/programs.js'

t.test('the types of arguments and columns are inferred', async (t) => {
  const [tsc, program] = ['typescript/bin/tsc', './typed-commands.ts'].map((name) =>
    fileURLToPath(import.meta.resolve(name)),
  )
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node'.split(' ')
  const { stdout, code = 0 } = await run(process.execPath, [tsc, ...flags, program]).catch((error) => error)
  t.same([stdout, code], ['', 0])
})
