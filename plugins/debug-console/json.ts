const MAX_VALUES = 1_000_000
const MAX_DEPTH = 64

function plain(value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)))
    return String(value)
  if (value instanceof Error) return { name: value.name, message: value.message }
  if (value instanceof Map) {
    const hasPlainKeys = [...value.keys()].every((key) => typeof key === 'string' || typeof key === 'number')
    return hasPlainKeys ? Object.fromEntries(value) : [...value]
  }
  const isTypedArray = ArrayBuffer.isView(value) && Symbol.iterator in value
  return value instanceof Set || isTypedArray ? [...(value as Iterable<unknown>)] : value
}

/** JSON for live state, which has cycles, maps, sets and the NaN that one came to look for. */
export function toJson(root: unknown, indent?: number): string {
  const ancestors: { original: unknown; copy: unknown }[] = []
  let count = 0
  function replace(this: unknown, _key: string, original: unknown): unknown {
    if (++count > MAX_VALUES) throw new RangeError(`A result may hold ${MAX_VALUES} values.`)
    const copy = plain(original)
    if (typeof copy !== 'object' || copy === null) return copy
    while (ancestors.length > 0 && ancestors.at(-1)?.copy !== this) ancestors.pop()
    if (ancestors.some((ancestor) => ancestor.original === original)) return '[circular]'
    if (ancestors.length === MAX_DEPTH) return '[too deep]'
    ancestors.push({ original, copy })
    return copy
  }
  // A function or a symbol has no JSON.
  return JSON.stringify(root, replace, indent) || 'null'
}
