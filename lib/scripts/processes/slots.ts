import { type OnWait, WaitingLine } from './waiting-line.js'

/** Lets so many jobs run at once. More wait in line. */
export class Slots {
  readonly #limit: number
  readonly #line: WaitingLine<void>
  #taken = 0

  constructor(limit: number) {
    this.#limit = limit
    this.#line = new WaitingLine(limit)
  }

  async take(maxWaitMs: number, onWait: OnWait): Promise<void> {
    if (this.#taken < this.#limit) this.#taken++
    else await this.#line.join(maxWaitMs, onWait)
  }

  release(): void {
    if (!this.#line.serve()) this.#taken--
  }
}
