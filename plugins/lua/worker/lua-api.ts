import type { Bytes } from '../bytes.js'
import type { EmscriptenBuild } from './emscripten.js'

/** A `bigint` is a Lua integer, and a `number` a float. */
export type LuaValue = undefined | boolean | bigint | number | Bytes

/** The part of Lua's C API that we call. Wasmoon's own wrappers would decode every string as UTF-8. */
export interface LuaExports {
  malloc(size: number): number
  stackSave(): number
  stackRestore(top: number): void
  luaL_newstate(): number
  luaL_openlibs(state: number): void
  luaL_loadstring(state: number, code: number): number
  luaL_checkstack(state: number, slots: number, message: number): void
  lua_pcallk(state: number, args: number, results: number, handler: number, context: 0, resume: 0): number
  lua_sethook(state: number, hook: number, mask: number, count: number): void
  lua_getstack(state: number, level: number, record: number): number
  lua_getinfo(state: number, what: number, record: number): number
  lua_gettop(state: number): number
  lua_rotate(state: number, index: number, by: number): void
  lua_settop(state: number, index: number): void
  lua_type(state: number, index: number): number
  lua_isinteger(state: number, index: number): number
  lua_toboolean(state: number, index: number): number
  lua_tointegerx(state: number, index: number, isNumber: 0): bigint
  lua_tonumberx(state: number, index: number, isNumber: 0): number
  lua_tolstring(state: number, index: number, length: number): number
  lua_createtable(state: number, items: number, fields: number): void
  lua_newuserdatauv(state: number, size: number, userValues: 0): number
  lua_gettable(state: number, index: number): number
  lua_settable(state: number, index: number): void
  lua_pushvalue(state: number, index: number): void
  lua_pushnil(state: number): void
  lua_pushboolean(state: number, value: number): void
  lua_pushinteger(state: number, value: bigint): void
  lua_pushnumber(state: number, value: number): void
  lua_pushlstring(state: number, bytes: number, length: number): number
  lua_pushcclosure(state: number, pointer: number, upvalues: 0): void
}

const TYPE = { boolean: 1, number: 3, string: 4 }
/** Where `lua_Debug` keeps its fields on a 32-bit machine. */
const DEBUG_RECORD = { source: 16, currentLine: 24, size: 128 }
const SCRATCH_SIZE = 4096
const MAX_LEVELS = 32

/** Moves values between JavaScript and the stack of a Lua thread. */
export class LuaStack {
  readonly #build: EmscriptenBuild
  readonly #lua: LuaExports
  readonly #scratch: number
  readonly #record: number

  constructor(build: EmscriptenBuild) {
    this.#build = build
    this.#lua = build.exports as LuaExports
    this.#scratch = this.#lua.malloc(SCRATCH_SIZE)
    this.#record = this.#lua.malloc(DEBUG_RECORD.size + 4)
  }

  /** Tables and functions come as nil. */
  read(state: number, index: number): LuaValue {
    const lua = this.#lua
    const type = lua.lua_type(state, index)
    if (type === TYPE.boolean) return lua.lua_toboolean(state, index) !== 0
    if (type === TYPE.number)
      return lua.lua_isinteger(state, index)
        ? lua.lua_tointegerx(state, index, 0)
        : lua.lua_tonumberx(state, index, 0)
    if (type !== TYPE.string) return undefined
    const address = lua.lua_tolstring(state, index, this.#record)
    return this.#build.readBytes(address, this.#build.heap.readUInt32LE(this.#record))
  }

  push(state: number, value: LuaValue): void {
    const lua = this.#lua
    if (value === undefined) lua.lua_pushnil(state)
    else if (typeof value === 'boolean') lua.lua_pushboolean(state, Number(value))
    else if (typeof value === 'bigint') lua.lua_pushinteger(state, value)
    else if (typeof value === 'number') lua.lua_pushnumber(state, value)
    else this.#pushBytes(state, value)
  }

  /** `page:line` of the innermost call in a file of the site. It allocates nothing, so it works in a full heap. */
  location(state: number): string | undefined {
    const field = (what: string, offset: number): number => {
      const option = this.#record + DEBUG_RECORD.size
      this.#build.heap.write(`${what}\0`, option, 'latin1')
      this.#lua.lua_getinfo(state, option, this.#record)
      return this.#build.heap.readInt32LE(this.#record + offset)
    }
    for (let level = 0; level < MAX_LEVELS && this.#lua.lua_getstack(state, level, this.#record); level++) {
      const source = this.#build.readBytes(field('S', DEBUG_RECORD.source))
      if (source.startsWith('@/')) return `${source.slice(1)}:${field('l', DEBUG_RECORD.currentLine)}`
    }
    return undefined
  }

  #pushBytes(state: number, bytes: Bytes): void {
    const lua = this.#lua
    // Long strings pass through a block that Lua owns, so a failure to allocate leaks nothing.
    const isLong = bytes.length > SCRATCH_SIZE
    const address = isLong ? lua.lua_newuserdatauv(state, bytes.length, 0) : this.#scratch
    this.#build.heap.write(bytes, address, 'latin1')
    lua.lua_pushlstring(state, address, bytes.length)
    if (!isLong) return
    lua.lua_rotate(state, -2, 1)
    lua.lua_settop(state, -2)
  }
}
