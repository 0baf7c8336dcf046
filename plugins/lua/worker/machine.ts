import type { Bytes } from '../bytes.js'
import type { WorkerSetup } from '../threads/messages.js'
import { EmscriptenBuild, PAGE_SIZE } from './emscripten.js'
import { type LuaExports, LuaStack, type LuaValue } from './lua-api.js'

export type HostFunctions<Run> = Record<string, (run: Run, ...args: LuaValue[]) => LuaValue[] | void>

interface Glue {
  addFunction(callback: (state: number) => number | void, signature: string): number
}

interface Wasmoon {
  LuaWasm: { initialize(): Promise<{ module: Glue }> }
}

interface Timed {
  /** Throws once the time is up. */
  checkTime(): void
}

const COUNT_HOOK = 8
const INSTRUCTIONS_BETWEEN_CHECKS = 10_000
const HOST_TABLE = 1

function usedPart(heap: Buffer): Buffer {
  const unused = Buffer.alloc(PAGE_SIZE)
  let end = heap.length
  while (heap.subarray(end - PAGE_SIZE, end).equals(unused)) end -= PAGE_SIZE
  return heap.subarray(0, end)
}

/**
 * A Lua state with the preludes loaded. Each run starts from a copy of its memory, so nothing carries over,
 * and a host function may end a run by throwing, which no `pcall` can catch.
 */
export class LuaMachine<Run extends Timed> {
  /** Noted when the heap is full, and now and then before: Lua cannot tell its location while it moves its stack. */
  lastKnownLocation: Bytes | undefined
  readonly #build: EmscriptenBuild
  readonly #lua: LuaExports
  readonly #stack: LuaStack
  readonly #state: number
  readonly #fresh: { heap: Buffer; stackTop: number }
  #run: Run | undefined
  /** The coroutine that last called out of Lua. */
  #caller: number

  private constructor(build: EmscriptenBuild, glue: Glue, functions: HostFunctions<Run>, preludes: string[]) {
    this.#build = build
    const lua = (this.#lua = build.exports as LuaExports)
    const stack = (this.#stack = new LuaStack(build))
    const state = (this.#caller = this.#state = lua.luaL_newstate())
    lua.luaL_openlibs(state)
    lua.lua_createtable(state, 0, 0)
    for (const [name, body] of Object.entries(functions)) {
      stack.push(state, name)
      lua.lua_pushcclosure(
        state,
        glue.addFunction((caller) => this.#callHost(caller, body), 'ii'),
        0,
      )
      lua.lua_settable(state, HOST_TABLE)
    }
    for (const prelude of preludes) this.#loadPrelude(prelude)
    const noteLocation = (): void =>
      void (this.lastKnownLocation = stack.location(state) ?? this.lastKnownLocation)
    const hook = glue.addFunction((caller) => {
      this.#enterHost(caller)
      noteLocation()
    }, 'vii')
    lua.lua_sethook(state, hook, COUNT_HOOK, INSTRUCTIONS_BETWEEN_CHECKS)
    build.onFull = noteLocation
    this.#fresh = { heap: Buffer.from(usedPart(build.heap)), stackTop: lua.stackSave() }
  }

  /** Each prelude gets the table of host functions. One of them adds `main` to it. */
  static async load<Run extends Timed>(
    { lua, maxMemory }: WorkerSetup,
    functions: HostFunctions<Run>,
    preludes: string[],
  ): Promise<LuaMachine<Run>> {
    const build = new EmscriptenBuild(lua, maxMemory)
    const { module } = await (build.script as Wasmoon).LuaWasm.initialize()
    return new LuaMachine(build, module, functions, preludes)
  }

  /** `page:line` of the code that called the running host function. */
  get location(): Bytes | undefined {
    return this.#stack.location(this.#caller) ?? this.#stack.location(this.#state)
  }

  /** Calls `main`, and gives the error if it raises one. */
  execute(run: Run): Bytes | undefined {
    this.#fresh.heap.copy(this.#build.heap)
    this.#lua.stackRestore(this.#fresh.stackTop)
    this.#run = run
    this.lastKnownLocation = undefined
    this.#stack.push(this.#state, 'main')
    this.#lua.lua_gettable(this.#state, HOST_TABLE)
    return this.#lua.lua_pcallk(this.#state, 0, 0, 0, 0, 0) === 0 ? undefined : this.#topAsText()
  }

  #topAsText(): Bytes {
    return String(this.#stack.read(this.#state, -1))
  }

  #loadPrelude(code: string): void {
    const lua = this.#lua
    const address = lua.malloc(code.length + 1)
    this.#build.heap.write(`${code}\0`, address, 'latin1')
    if (lua.luaL_loadstring(this.#state, address) !== 0) throw new Error(this.#topAsText())
    lua.lua_pushvalue(this.#state, HOST_TABLE)
    if (lua.lua_pcallk(this.#state, 1, 0, 0, 0, 0) !== 0) throw new Error(this.#topAsText())
  }

  #enterHost(caller: number): Run {
    if (!this.#run) throw new Error('a prelude called the host while it was loading')
    this.#caller = caller
    this.#run.checkTime()
    return this.#run
  }

  #callHost(caller: number, body: HostFunctions<Run>[string]): number {
    const run = this.#enterHost(caller)
    const args: LuaValue[] = []
    for (let index = 1, top = this.#lua.lua_gettop(caller); index <= top; index++)
      args.push(this.#stack.read(caller, index))
    const results = body(run, ...args) ?? []
    this.#lua.luaL_checkstack(caller, results.length + 1, 0)
    for (const result of results) this.#stack.push(caller, result)
    return results.length
  }
}
