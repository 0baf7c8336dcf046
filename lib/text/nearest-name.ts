import { closest } from 'fastest-levenshtein'

/** The known name that was most likely meant. A name that holds the given one beats one that is only similar. */
export function nearestName(given: string, known: readonly string[]): string {
  const wanted = given.toLowerCase().slice(0, 64)
  const containing = known.filter((name) => wanted.length > 2 && name.toLowerCase().includes(wanted))
  return closest(wanted, containing.length > 0 ? containing : known)
}
