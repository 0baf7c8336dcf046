import { isIP } from 'node:net'
import { unescape } from 'node:querystring'
import { setTimeout as sleep } from 'node:timers/promises'
import { Redis, type RedisOptions } from 'ioredis'
import { errorCode, errorMessage } from '../errors/index.js'
import { unavailable } from '../http/index.js'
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

function connectionOptions(address: string): RedisOptions {
  const { protocol, hostname, port, username, password, pathname } = new URL(address)
  const host = hostname.replace(/^\[|\]$/g, '')
  return {
    host,
    port: Number(port || 6379),
    db: Number(pathname.slice(1)),
    // Redis before 6 knows neither user names nor the newer protocol.
    username: username === 'default' ? undefined : unescape(username) || undefined,
    password: unescape(password) || undefined,
    protocol: 2,
    // Hosted services choose the database by this name.
    tls: protocol === 'rediss:' ? { servername: isIP(host) ? undefined : host } : undefined,
    lazyConnect: true,
    retryStrategy: null,
    enableOfflineQueue: false,
    enableReadyCheck: false,
    disableClientInfo: true,
    connectTimeout: ANSWER_MS,
    commandTimeout: ANSWER_MS,
    disconnectTimeout: 0,
  }
}

/**
 * State for several machines. Any failure drops the connection, because after a failover it leads to a replica or
 * to nothing. Until a new one has taken a write, every call is refused at once.
 */
export class RedisStore implements StateStore {
  readonly #options: RedisOptions
  readonly #report: (message: string) => void
  #client: Redis | undefined
  #state: 'starting' | 'up' | 'down' | 'closed' = 'starting'
  #waiting = 0

  constructor(url: string, report: (message: string) => void) {
    this.#options = connectionOptions(url)
    this.#report = report
  }

  /** Makes one attempt. If that fails, the server starts all the same, and further attempts follow. */
  async connect(): Promise<void> {
    if (this.#state === 'closed') return
    const client = (this.#client = new Redis(this.#options))
    client
      .on('error', (error) => this.#lose(client, error))
      .on('close', () => this.#lose(client, 'the connection closed'))
    try {
      await client.connect()
      await client.set(`${PREFIX}probe`, '', 'PX', ANSWER_MS)
    } catch (error) {
      this.#lose(client, error)
    }
    if (client !== this.#client) return
    if (this.#state === 'down') this.#report('state_store: Redis is back')
    this.#state = 'up'
  }

  close(): Promise<void> {
    this.#state = 'closed'
    this.#client?.disconnect()
    this.#client = undefined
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

  async #send(command: string, ...args: string[]): Promise<unknown> {
    const client = this.#client
    if (client && this.#state === 'up' && this.#waiting < MAX_COMMANDS_WAITING) {
      this.#waiting++
      try {
        return await client.call(command, ...args)
      } catch (error) {
        this.#lose(client, error)
      } finally {
        this.#waiting--
      }
    }
    throw unavailable('Logins and writes are not possible at the moment.', {
      headers: { 'retry-after': '2' },
    })
  }

  /** An outage is logged when it begins and when it ends, not for each attempt. */
  #lose(client: Redis, error: unknown): void {
    if (client !== this.#client) return
    this.#client = undefined
    client.disconnect()
    const cause = errorMessage(error) || (errorCode(error) ?? 'no connection')
    if (this.#state !== 'down') this.#report(`state_store: Redis is not available: ${cause}`)
    this.#state = 'down'
    void sleep(RETRY_MS, undefined, { ref: false }).then(() => this.connect())
  }
}
