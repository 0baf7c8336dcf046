// Writes the modules that lib/inlined-files.d.ts declares, so that the product reads no file of its own at run time.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { build } from 'esbuild'

const IMPORT = /from '(\.[^']+\.(?:css|html|lua|ts))\.js'/g

/** A thread's bundle takes from a folder's door only what it uses, and may inline files itself. */
const onlyWhatIsUsed = {
  name: 'only-what-is-used',
  setup({ onResolve }) {
    onResolve({ filter: /^[^.]/ }, ({ path, kind }) =>
      kind === 'entry-point' ? undefined : { path, external: true, sideEffects: false },
    )
    onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => ({
      path: join(resolveDir, path.replace(/(?<=\.(css|html|lua))\.js$/, '').replace(/\.js$/, '.ts')),
      sideEffects: false,
    }))
  },
}
const THREAD = {
  format: 'esm',
  plugins: [onlyWhatIsUsed],
  loader: { '.lua': 'text', '.css': 'text' },
  tsconfigRaw: {},
}

async function textOf(source) {
  if (/\.(html|lua)$/.test(source)) return readFileSync(source, 'utf8')
  const settings = /\bbrowser\b/.test(source) ? { format: 'iife', minify: true } : THREAD
  const { outputFiles } = await build({ entryPoints: [source], bundle: true, write: false, ...settings })
  return outputFiles[0].text
}

export async function inlineFiles() {
  for (const module of readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('.js'))) {
    for (const [, imported] of readFileSync(join('dist', module), 'utf8').matchAll(IMPORT)) {
      const source = join(dirname(module), imported)
      mkdirSync(join('dist', dirname(source)), { recursive: true })
      writeFileSync(join('dist', `${source}.js`), `export default ${JSON.stringify(await textOf(source))}\n`)
    }
  }
}
