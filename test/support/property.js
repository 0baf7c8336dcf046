import fc from 'fast-check'
import root from 'tap'

/** The same cases on every run. FUZZ_SECONDS turns each property into a fuzzer with fresh seeds. */
export async function holds(t, name, arbitraries, predicate, numRuns = 500) {
  const seconds = Number(process.env.FUZZ_SECONDS ?? 0)
  const plan =
    seconds > 0 ? { numRuns: 1e9, interruptAfterTimeLimit: seconds * 1000 } : { numRuns, seed: 20140307 }
  if (seconds > 0) for (const test of [root, t]) test.setTimeout(0)
  await t.resolves(
    fc.assert(
      fc.asyncProperty(...arbitraries, async (...values) => predicate(...values)),
      plan,
    ),
    name,
  )
}

/** Strings made of the pieces that matter to a parser. */
export const madeOf = (pieces, maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''))

export function permutations(items) {
  if (items.length < 2) return [items]
  return items.flatMap((item, at) => permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]))
}
