import { createRequire } from 'node:module'
import { compileFunction } from 'node:vm'
import type { Library } from '../threads/messages.js'

export interface Memory {
  buffer: ArrayBuffer
  grow(pages: number): number
}

interface Instance {
  exports: Record<string, unknown>
}

// Node's types leave it out.
declare const WebAssembly: {
  Memory: new () => Memory
  Instance: new (module: unknown, imports: unknown) => Instance
  instantiate(wasm: unknown, imports: unknown): Promise<{ instance: Instance }>
}

export const PAGE_SIZE = 64 * 1024

const requireBuiltIn = createRequire(process.execPath)

/**
 * Runs a library's script from memory, with a stand-in for `fs` and a ceiling on its heap. Neither library
 * has options for these, nor hands out its memory.
 */
export class EmscriptenBuild {
  /** What the script exports. */
  readonly script: unknown
  /** Called when the heap would pass its ceiling. `malloc` then gives NULL. */
  onFull: (() => void) | undefined
  readonly #maxMemory: number
  #instance: { exports: unknown; memory: Memory } | undefined
  #heap: Buffer = Buffer.alloc(0)

  constructor({ script, wasm }: Library, maxMemory: number, fileCalls: object = {}) {
    this.#maxMemory = maxMemory
    const fs = {
      ...fileCalls,
      readFileSync: () => wasm,
      readFile: (_path: unknown, _encoding: unknown, done: (error: null, data: Uint8Array) => void) =>
        done(null, wasm),
    }
    const require = (name: string): unknown => {
      if (name === 'module') return { createRequire: () => require }
      return name === 'fs' || name === 'node:fs' ? fs : requireBuiltIn(name)
    }
    const module = { exports: {} }
    const scope = {
      module,
      require,
      exports: module.exports,
      __filename: process.execPath,
      __dirname: '',
      // A full heap is the page's error, and goes to the error log with its line.
      console: { log: () => undefined, error: () => undefined },
      WebAssembly: this.#watchedWebAssembly(),
    }
    const body = script.replace("await import('module')", "require('module')")
    Reflect.apply(compileFunction(body, Object.keys(scope)), undefined, Object.values(scope))
    this.script = module.exports
  }

  /** The exports of the WebAssembly module. */
  get exports(): unknown {
    return this.#instance?.exports
  }

  /** Any call into the module may replace it. */
  get heap(): Buffer {
    if (this.#heap.length === 0 && this.#instance) this.#heap = Buffer.from(this.#instance.memory.buffer)
    return this.#heap
  }

  readBytes(address: number, length = this.heap.indexOf(0, address) - address): string {
    return this.heap.toString('latin1', address, address + length)
  }

  #watchedWebAssembly(): unknown {
    const adopt = (instance: Instance): Instance => this.#adopt(instance)
    return Object.assign(Object.create(WebAssembly) as object, {
      Instance: function (module: unknown, imports: unknown) {
        return adopt(new WebAssembly.Instance(module, imports))
      },
      instantiate: async (wasm: unknown, imports: unknown) => ({
        instance: adopt((await WebAssembly.instantiate(wasm, imports)).instance),
      }),
    })
  }

  #adopt(instance: Instance): Instance {
    const memory = Object.values(instance.exports).find((value) => value instanceof WebAssembly.Memory)
    // Emscripten also makes a tiny module for each callback.
    if (!memory) return instance
    const grow = memory.grow.bind(memory)
    memory.grow = (pages) => {
      if (memory.buffer.byteLength + pages * PAGE_SIZE <= this.#maxMemory) return grow(pages)
      this.onFull?.()
      throw new RangeError('the heap is full')
    }
    this.#instance = { exports: instance.exports, memory }
    return instance
  }
}
