import { connect, type NetConnectOpts, type Socket } from 'node:net'
import { systemReason } from '../../lib/errors/index.js'
import type { Environment } from '../../lib/scripts/index.js'
import { type FastcgiRecord, inputEnd, inputRecords, RecordReader, requestStart } from './records.js'

export interface Listener {
  onRecord?(record: FastcgiRecord): void
  onClose(reason: string): void
}

/** A socket to a back end. It carries one request at a time. */
export class Connection {
  listener: Listener | undefined
  /** How many it has carried, the present one included. */
  requests = 0
  readonly #socket: Socket
  readonly #keepsOpen: boolean
  #reason = 'it closed the connection'

  /** Unless it `keepsOpen`, the back end closes it after one request. */
  constructor(address: NetConnectOpts, keepsOpen: boolean) {
    const reader = new RecordReader()
    this.#keepsOpen = keepsOpen
    this.#socket = connect({ ...address, noDelay: true })
      .on('data', (chunk: Buffer) => {
        try {
          for (const record of reader.take(chunk))
            if (record.requestId === this.#requestId) this.listener?.onRecord?.(record)
        } catch (error) {
          this.#socket.destroy(error as Error)
        }
      })
      .on('error', (error) => (this.#reason = systemReason(error)))
      .on('end', () => this.close())
      .on('close', () => this.listener?.onClose(this.#reason))
  }

  get isOpen(): boolean {
    return !this.#socket.destroyed
  }

  /** Each request has its own, so a late record can never join the answer to another client. 0 is reserved. */
  get #requestId(): number {
    return ((this.requests - 1) % 0xffff) + 1
  }

  /** Starts the next request. False means that the back end did not get it, and so cannot have run it. */
  begin(variables: Environment, hasInput: boolean): Promise<boolean> {
    this.requests++
    const id = this.#requestId
    // The requests of one pass of the loop go out together, since each write may hand the CPU to the back end.
    this.#socket.cork()
    process.nextTick(() => this.#socket.uncork())
    return this.#write(requestStart(id, variables, this.#keepsOpen) + (hasInput ? '' : inputEnd(id)))
  }

  /**
   * Resolves when the system has taken the chunk, so a back end that reads slowly holds us back. The end of the body
   * goes with the last chunk: PHP may answer and close without it, and a write that failed would cost us the answer.
   */
  sendInput(chunk: Buffer, isLast: boolean): Promise<boolean> {
    return this.#write(inputRecords(this.#requestId, chunk, isLast))
  }

  pause(): void {
    this.#socket.pause()
  }

  resume(): void {
    this.#socket.resume()
  }

  close(): void {
    this.#socket.destroy()
  }

  #write(bytes: string | Buffer): Promise<boolean> {
    return new Promise((resolve) => this.#socket.write(bytes, 'latin1', (error) => resolve(!error)))
  }
}
