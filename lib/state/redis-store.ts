import { setTimeout as sleep } from 'node:timers/promises'
import { createClient } from '@redis/client'
import { errorCode, errorMessage, unavailable } from '../site/errors.js'
import type { StateStore } from './store.js'

const PREFIX = 'meerkat:'
const ANSWER_MS = 2000
const RETRY_MS = 250
const MAX_COMMANDS_WAITING = 10_000

// An argument of "-" stands for no value, and any other starts with "+".
const REPLACE = `
local now = redis.call('GET', KEYS[1])
if (now and '+' .. now or '-') ~= ARGV[1] then return 0 end
if ARGV[2] == '-' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], string.sub(ARGV[2], 2)) end
return 1`
const MARK_ONCE = `
local was = redis.call('SETBIT', KEYS[1], ARGV[1], 1)
redis.call('PEXPIRE', KEYS[1], ARGV[2])
return 1 - was`
/** A set outlives its nonce by this much, for machines whose clocks differ. */
const CLOCK_SLACK_MS = 60_000

/** State for several machines. While Redis is away, every call is refused at once, and it reconnects by itself. */
export class RedisStore implements StateStore {
  readonly #client
  readonly #report: (message: string) => void
  #trouble: string | undefined

  constructor(url: string, report: (message: string) => void) {
    this.#report = report
    this.#client = createClient({
      url,
      disableOfflineQueue: true,
      commandsQueueMaxLength: MAX_COMMANDS_WAITING,
      socket: { connectTimeout: ANSWER_MS, reconnectStrategy: RETRY_MS },
    })
    this.#client.on('error', (error: unknown) =>
      this.#announce(errorMessage(error) || (errorCode(error) ?? 'no connection')),
    )
  }

  /** Waits a little for the first connection, but the server starts without it. */
  async connect(): Promise<void> {
    const firstFailure = new Promise((resolve) => this.#client.once('error', resolve))
    await Promise.race([
      this.#client.connect().catch(() => undefined),
      firstFailure,
      sleep(ANSWER_MS, undefined, { ref: false }),
    ])
  }

  close(): Promise<void> {
    if (this.#client.isOpen) this.#client.destroy()
    return Promise.resolve()
  }

  async read(key: string): Promise<string | undefined> {
    return ((await this.#send('GET', PREFIX + key)) as string | null) ?? undefined
  }

  async replace(key: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    const marked = [expected, next].map((value) => (value === undefined ? '-' : `+${value}`))
    return (await this.#send('EVAL', REPLACE, '1', PREFIX + key, ...marked)) === 1
  }

  async markOnce(key: string, index: number, expiresAt: number): Promise<boolean> {
    const leftMs = expiresAt - Date.now()
    return (
      leftMs > 0 &&
      (await this.#send(
        'EVAL',
        MARK_ONCE,
        '1',
        PREFIX + key,
        String(index),
        String(leftMs + CLOCK_SLACK_MS),
      )) === 1
    )
  }

  async #send(...command: string[]): Promise<unknown> {
    let timer: NodeJS.Timeout | undefined
    const late = new Promise(
      (_resolve, reject) => (timer = setTimeout(reject, ANSWER_MS, new Error('no answer'))),
    )
    try {
      const answer = await Promise.race([this.#client.sendCommand(command), late])
      this.#announce(undefined)
      return answer
    } catch (error) {
      this.#announce(errorMessage(error))
      throw unavailable('Logins and writes are not possible at the moment.', {
        headers: { 'retry-after': '2' },
      })
    } finally {
      clearTimeout(timer)
    }
  }

  /** An outage is logged when it begins and when it ends, not for each request. */
  #announce(trouble: string | undefined): void {
    if ((trouble === undefined) === (this.#trouble === undefined)) return
    this.#trouble = trouble
    this.#report(
      trouble === undefined
        ? 'state_store: Redis is back'
        : `state_store: Redis is not available: ${trouble}`,
    )
  }
}
