// Node takes about half a millisecond for each module, and a door loads its whole folder. So each door of dist/lib
// becomes one module that holds its folder. The single files stay beside it for unit tests.
import { existsSync, readdirSync } from 'node:fs'
import { relative, resolve, sep } from 'node:path'
import { build } from 'esbuild'

function leaveOutOthers(folder) {
  const setup = ({ onResolve }) =>
    onResolve({ filter: /^\.\.\// }, ({ path, resolveDir }) => {
      const fromFolder = relative(folder, resolve(resolveDir, path)).replaceAll(sep, '/')
      return fromFolder.startsWith('../') ? { path: fromFolder, external: true } : undefined
    })
  return { name: 'leave-out-others', setup }
}

export async function bundleDoors() {
  for (const folder of readdirSync('dist/lib').map((name) => resolve('dist/lib', name))) {
    if (!existsSync(`${folder}/index.js`)) continue
    await build({
      entryPoints: [`${folder}/index.js`],
      outdir: folder,
      allowOverwrite: true,
      bundle: true,
      // What a folder loads on demand stays apart.
      splitting: true,
      chunkNames: 'index-[hash]',
      format: 'esm',
      platform: 'node',
      packages: 'external',
      plugins: [leaveOutOthers(folder)],
    })
  }
}
