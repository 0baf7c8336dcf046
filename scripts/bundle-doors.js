// Node takes about half a millisecond for each module, and a door loads its whole folder. So each door of dist/lib
// becomes one module that holds its folder. The single files stay beside it for unit tests.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, relative, resolve, sep } from 'node:path'
import { build } from 'esbuild'

function leaveOutOthers(folder) {
  const setup = ({ onResolve }) =>
    onResolve({ filter: /^\.\.\// }, ({ path, resolveDir }) => {
      const fromFolder = relative(folder, resolve(resolveDir, path)).replaceAll(sep, '/')
      return fromFolder.startsWith('../') ? { path: fromFolder, external: true } : undefined
    })
  return { name: 'leave-out-others', setup }
}

function bundle(entry, options) {
  return build({
    entryPoints: [entry],
    outdir: dirname(entry),
    allowOverwrite: true,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    plugins: [leaveOutOthers(dirname(entry))],
    ...options,
  })
}

const filesNamed = (top, name) =>
  readdirSync(top)
    .map((folder) => resolve(top, folder, name))
    .filter(existsSync)

export async function bundleDoors() {
  // What a folder loads on demand stays apart.
  const doors = filesNamed('dist/lib', 'index.js').map((door) =>
    bundle(door, { splitting: true, chunkNames: 'index-[hash]' }),
  )
  // Every start loads these, so each takes in the parsers that it keeps in files of their own.
  const configs = filesNamed('dist/plugins', 'config.js')
    .filter((config) => /^import .* from '\.\//m.test(readFileSync(config, 'utf8')))
    .map((config) => bundle(config))
  await Promise.all([...doors, ...configs])
}
