const TURN_MS = 2

const waiting: (() => void)[] = []

function wakeNext(): void {
  waiting.shift()?.()
  if (waiting.length > 0) setImmediate(wakeNext)
}

/**
 * Cuts long synchronous work into short turns. All such work shares one queue and gets one turn
 * for each pass of the event loop, so ten big jobs delay a small request no more than one does.
 */
export class Turns {
  #endsAt = performance.now() + TURN_MS

  get isOver(): boolean {
    return performance.now() > this.#endsAt
  }

  async next(): Promise<void> {
    await new Promise<void>((wake) => {
      if (waiting.push(wake) === 1) setImmediate(wakeNext)
    })
    this.#endsAt = performance.now() + TURN_MS
  }
}
