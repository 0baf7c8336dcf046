import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads'
import type { Answer, Answers, Question, WorkerMessage, WorkerSetup } from '../threads/messages.js'

/** The main thread, as a worker sees it. */
export class MainThread {
  readonly #port: MessagePort
  readonly #setup: WorkerSetup

  constructor(port: MessagePort, setup: WorkerSetup) {
    this.#port = port
    this.#setup = setup
  }

  tell(message: WorkerMessage): void {
    this.#port.postMessage(message)
  }

  /** Blocks, because Lua is in the middle of a call. */
  ask<Kind extends keyof Answers>(question: Question<Kind>): Answer<Kind> {
    const { answers, doorbell } = this.#setup
    this.tell({ question })
    for (;;) {
      Atomics.store(doorbell, 0, 0)
      const received = receiveMessageOnPort(answers)
      if (received) return received.message as Answer<Kind>
      Atomics.wait(doorbell, 0, 0)
    }
  }
}
