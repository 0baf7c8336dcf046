import { closest, distance } from 'fastest-levenshtein'

/** The known name that was most likely meant: one with a slip or two in it, or else one that holds the given name. */
export function nearestName(given: string, known: readonly string[]): string | undefined {
  const wanted = given.toLowerCase().slice(0, 64)
  const slips = Math.min(Math.max(2, Math.floor(wanted.length / 3)), wanted.length - 2)
  const similar = known.filter((name) => distance(wanted, name.toLowerCase()) <= slips)
  const holding = known.filter((name) => wanted.length > 2 && name.toLowerCase().includes(wanted))
  const candidates = similar.length > 0 ? similar : holding
  return candidates.length > 0 ? closest(wanted, candidates) : undefined
}
