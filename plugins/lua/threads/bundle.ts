import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import type { Bytes } from '../bytes.js'
import workerCode from '../worker/main.ts.js'
import type { Library, WorkerSetup } from './messages.js'

export interface WorkerBundle extends Pick<WorkerSetup, 'lua' | 'sqlite' | 'preload' | 'hasPercentTags'> {
  entry: URL
}

function readLibrary(name: string, wasmFile: string): Library {
  const script = createRequire(import.meta.url).resolve(name)
  return { script: readFileSync(script, 'utf8'), wasm: readFileSync(join(dirname(script), wasmFile)) }
}

/** All that a worker runs. Workers also start after `run_as_user`, when our own files may be unreadable. */
export function readWorkerBundle(preload: Bytes | undefined, hasPercentTags: boolean): WorkerBundle {
  return {
    entry: new URL(
      `data:text/javascript;base64,${Buffer.from(`${workerCode}//# sourceURL=lua-worker.js`).toString('base64')}`,
    ),
    lua: readLibrary('wasmoon', 'glue.wasm'),
    sqlite: readLibrary('node-sqlite3-wasm', 'node-sqlite3-wasm.wasm'),
    preload,
    hasPercentTags,
  }
}
