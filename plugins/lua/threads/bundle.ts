import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, dirname, join } from 'node:path'
import type { Library } from './messages.js'

export interface WorkerBundle {
  entry: URL
  lua: Library
  sqlite: Library
}

const RELATIVE_IMPORT = /^(import .* from )'(\.[^']+)';$/gm

/** A `data:` URL that holds the module and, in the same way, each module that it imports. */
function inline(module: URL): string {
  const code = readFileSync(module, 'utf8').replace(
    RELATIVE_IMPORT,
    (_line, start: string, path: string) => `${start}'${inline(new URL(path, module))}';`,
  )
  const named = `${code}\n//# sourceURL=${basename(module.pathname)}`
  return `data:text/javascript;base64,${Buffer.from(named).toString('base64')}`
}

function readLibrary(name: string, wasmFile: string): Library {
  const script = createRequire(import.meta.url).resolve(name)
  return { script: readFileSync(script, 'utf8'), wasm: readFileSync(join(dirname(script), wasmFile)) }
}

/** All that a worker runs. Workers also start after `run_as_user`, when our own files may be unreadable. */
export function readWorkerBundle(): WorkerBundle {
  return {
    entry: new URL(inline(new URL('../worker/main.js', import.meta.url))),
    lua: readLibrary('wasmoon', 'glue.wasm'),
    sqlite: readLibrary('node-sqlite3-wasm', 'node-sqlite3-wasm.wasm'),
  }
}
