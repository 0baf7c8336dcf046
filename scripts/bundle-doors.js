// Node takes about a millisecond for each module, and a door loads its whole folder. So each door in dist becomes one
// module that holds its folder. The single files stay beside it for unit tests.
import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { basename, dirname, relative, resolve, sep } from 'node:path'
import { build } from 'esbuild'

const PLUGINS = resolve('dist/plugins')
const PLUGIN_LIST = resolve('dist/lib/config')

function leaveOutOthers(folder) {
  // The plugin list takes in each plugin's config, which every start needs.
  const isTakenIn = (file) =>
    file.startsWith(folder + sep) ||
    (folder === PLUGIN_LIST && file.startsWith(PLUGINS) && basename(file) !== 'index.js')
  const setup = ({ onResolve }) =>
    onResolve({ filter: /^\.\.?\// }, ({ path, resolveDir }) => {
      const file = resolve(resolveDir, path)
      return isTakenIn(file)
        ? undefined
        : { path: relative(folder, file).replaceAll(sep, '/'), external: true }
    })
  return { name: 'leave-out-others', setup }
}

/**
 * To import CommonJS, Node first scans its text for the names that it exports. For these large files that took a sixth of
 * the start, so a door gets them through a small file that uses `require`. Each has the names that we import.
 */
const REQUIRED = { fastify: [], 'ipaddr.js': [], saxes: ['SaxesParser'] }

function requireLargeOnes(folder) {
  const setup = ({ onResolve }) =>
    onResolve({ filter: /^[^./]/ }, ({ path, kind }) => {
      if (kind !== 'import-statement' || !Object.hasOwn(REQUIRED, path)) return undefined
      const names = REQUIRED[path].map((name) => `exports.${name} = library.${name}\n`).join('')
      const shim = `./require-${basename(path, '.js')}.cjs`
      writeFileSync(
        resolve(folder, shim),
        `const library = require('${path}')\n${names}module.exports = library\n`,
      )
      return { path: shim, external: true }
    })
  return { name: 'require-large-ones', setup }
}

function bundle(door) {
  return build({
    entryPoints: [door],
    outdir: dirname(door),
    allowOverwrite: true,
    bundle: true,
    // What a folder loads on demand stays apart.
    splitting: true,
    chunkNames: 'index-[hash]',
    format: 'esm',
    platform: 'node',
    packages: 'external',
    plugins: [leaveOutOthers(dirname(door)), requireLargeOnes(dirname(door))],
  })
}

const doorsIn = (top) =>
  readdirSync(top)
    .map((folder) => resolve(top, folder, 'index.js'))
    .filter(existsSync)

export async function bundleDoors() {
  await Promise.all(
    [...doorsIn('dist/lib'), ...doorsIn(PLUGINS), resolve('dist/lib/cli/serve.js')].map(bundle),
  )
}
