const SLASH = 0x2f
const NON_ASCII = /[\x80-\uffff]/

/** One character for each UTF-8 byte, because the pattern language counts bytes. */
function toBytes(text: string): string {
  return NON_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text
}

/**
 * One alternative, run as a bit-parallel automaton: bit n of the state says that n tokens have matched.
 * Nothing backtracks, so time is linear in the subject. Greedy stars end where the longest match ends,
 * so the last position at which the automaton accepts is the classic result.
 */
class Alternative {
  readonly #anchored: boolean
  readonly #tokenCount: number
  readonly #words: number
  /** For each byte, the tokens that consume it and move on. */
  readonly #advances: Int32Array
  readonly #stars: Int32Array
  readonly #deepStars: Int32Array
  readonly #state: Int32Array

  constructor(source: string) {
    const [body = ''] = source.split('$')
    const tokens = body.match(/\*+|[^]/g) ?? []
    this.#anchored = body !== source
    this.#tokenCount = tokens.length
    this.#words = (tokens.length >> 5) + 1
    this.#advances = new Int32Array(256 * this.#words)
    this.#stars = new Int32Array(this.#words)
    this.#deepStars = new Int32Array(this.#words)
    this.#state = new Int32Array(this.#words)
    tokens.forEach((token, index) => this.#addToken(token, index))
  }

  #addToken(token: string, index: number): void {
    const set = (bits: Int32Array, row: number): void => {
      const at = row * this.#words + (index >> 5)
      bits[at] = (bits[at] ?? 0) | (1 << index)
    }
    if (token.startsWith('*')) {
      set(this.#stars, 0)
      if (token.length > 1) set(this.#deepStars, 0)
    } else if (token === '?') {
      for (let byte = 0; byte < 256; byte++) set(this.#advances, byte)
    } else {
      set(this.#advances, token.charCodeAt(0))
      if (/[a-z]/i.test(token)) set(this.#advances, token.charCodeAt(0) ^ 0x20)
    }
  }

  match(bytes: string): number {
    const state = this.#state.fill(0)
    state[0] = 1 | (((this.#stars[0] ?? 0) & 1) << 1)
    let end = -1
    for (let at = 0; ; at++) {
      const accepts = ((state[this.#words - 1] ?? 0) >>> this.#tokenCount) & 1
      if (accepts === 1 && (!this.#anchored || at === bytes.length)) end = at
      if (at === bytes.length || !this.#consume(bytes.charCodeAt(at))) return end
    }
  }

  /** Says whether any state is left. */
  #consume(byte: number): boolean {
    const staying = byte === SLASH ? this.#deepStars : this.#stars
    let carry = 0
    let alive = 0
    for (let word = 0; word < this.#words; word++) {
      const before = this.#state[word] ?? 0
      const moving = before & (this.#advances[byte * this.#words + word] ?? 0)
      const reached = (moving << 1) | carry | (before & (staying[word] ?? 0))
      // A star may take nothing. Runs of stars are one token, so one shift is enough.
      const skipping = reached & (this.#stars[word] ?? 0)
      carry = (moving | skipping) >>> 31
      alive |= this.#state[word] = reached | (skipping << 1)
    }
    return alive !== 0
  }
}

/** The function gives the number of bytes matched at the start of its subject, or -1. */
export function compileMongoosePattern(source: string): (subject: string) => number {
  const alternatives = toBytes(source)
    .split('|')
    .map((part) => new Alternative(part))
  return (subject) => {
    const bytes = toBytes(subject)
    let length = -1
    for (const alternative of alternatives) {
      length = alternative.match(bytes)
      if (length > 0) break
    }
    return length
  }
}
