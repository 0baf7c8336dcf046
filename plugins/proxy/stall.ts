const LOOKS_PER_TIMEOUT = 4

/** Calls back when a count has not changed for `timeoutMs`, at most a quarter late. Gives the way to stop. */
export function watchForStall(count: () => number, timeoutMs: number, onStall: () => void): () => void {
  let latest = count()
  let quietLooks = 0
  const timer = setInterval(() => {
    const before = latest
    latest = count()
    quietLooks = latest === before ? quietLooks + 1 : 0
    if (quietLooks === LOOKS_PER_TIMEOUT) onStall()
  }, timeoutMs / LOOKS_PER_TIMEOUT)
  return () => clearInterval(timer)
}
