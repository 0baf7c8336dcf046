import { formatSize } from '../../../../lib/http/browser/words.js'

const WINDOW_MS = 8000
/** The first moments only fill buffers, and would promise too much. */
const MIN_SPAN_MS = 1000

function formatDuration(seconds: number): string {
  if (seconds < 60) return `${Math.ceil(seconds)} s`
  const minutes = Math.round(seconds / 60)
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`
}

/** The speed of the last few seconds. */
export class Pace {
  #bytes = 0
  #samples: { at: number; bytes: number }[] = []

  add(bytes: number): void {
    this.#bytes += bytes
  }

  reset(): void {
    this.#samples = []
  }

  /** The speed and the time left, once they are known. Each call takes a sample. */
  describe(bytesLeft: number): string[] {
    const now = { at: performance.now(), bytes: this.#bytes }
    this.#samples = [...this.#samples.filter(({ at }) => now.at - at < WINDOW_MS), now]
    const [first = now] = this.#samples
    if (now.at - first.at < MIN_SPAN_MS || bytesLeft === 0) return []
    const speed = Math.round(((now.bytes - first.bytes) * 1000) / (now.at - first.at))
    return [`${formatSize(speed)}/s`, ...(speed > 0 ? [`${formatDuration(bytesLeft / speed)} left`] : [])]
  }
}
