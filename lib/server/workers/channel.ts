import { inspect } from 'node:util'
import { ConfigError } from '../../errors/index.js'
import { unavailable } from '../../http/index.js'
import type { Readings, StateStore } from '../../state/index.js'
import type { ServerAddress } from '../listen.js'

/** A config as JSON, with the path of its file. Workers never read that file: it may have changed since. */
export interface PackedConfig {
  json: string
  file: string | undefined
  secrets: string[]
}

/** What the primary asks of a worker. */
export interface WorkerCalls {
  start(config: PackedConfig): Promise<readonly ServerAddress[]>
  prepare(config: PackedConfig): Promise<void>
  finishReload(commits: boolean): Promise<void>
  /** Shows that its event loop turns. */
  ping(): Promise<void>
  readMetrics(): Promise<Readings | undefined>
  report(message: string): Promise<void>
  stop(drainMs: number | undefined): Promise<void>
}

/** What a worker asks of the primary. */
export interface PrimaryCalls extends StateStore {
  /** A message that is sent before the worker listens would be lost, so it speaks first. */
  hello(): Promise<void>
  sumMetrics(): Promise<Readings>
}

type Calls = Record<string, (...args: unknown[]) => Promise<unknown>>
/** A user's module may send messages too, such as `'ready'` for a process manager. Ours have `meerkat`. */
type Message = { meerkat: number } & (
  { call: string; args: unknown[] } | { result?: unknown; failure?: string }
)

interface Peer {
  send(message: Message, callback: (error: Error | null) => void): unknown
  on(event: 'message', listener: (message: unknown) => void): unknown
  on(event: 'disconnect', listener: () => void): unknown
}

function isOurs(message: unknown): message is Message {
  return typeof message === 'object' && message !== null && 'meerkat' in message
}

/** Answers the peer's calls with `own`, and gives an object whose methods call the peer. */
export function openChannel<Remote extends object>(
  peer: Peer,
  own: object,
  names: readonly (keyof Remote & string)[],
): Remote {
  const waiting = new Map<number, (result: unknown, error?: Error) => void>()
  let lastId = 0
  const ignore = (): void => undefined

  peer.on('message', (message) => {
    if (!isOurs(message)) return
    const { meerkat: id } = message
    if ('call' in message) {
      ;(own as Calls)[message.call]?.(...message.args).then(
        (result) => peer.send({ meerkat: id, result }, ignore),
        (error: unknown) =>
          peer.send(
            { meerkat: id, failure: error instanceof ConfigError ? error.message : inspect(error) },
            ignore,
          ),
      )
    } else {
      waiting.get(id)?.(
        message.result,
        message.failure === undefined ? undefined : new ConfigError(message.failure),
      )
    }
  })
  peer.on('disconnect', () =>
    waiting.forEach((settle) => settle(undefined, unavailable('A worker process has ended.'))),
  )

  const caller =
    (call: string) =>
    (...args: unknown[]): Promise<unknown> =>
      new Promise((resolve, reject) => {
        const id = ++lastId
        const settle = (result: unknown, error?: Error): void => {
          waiting.delete(id)
          if (error) reject(error)
          else resolve(result)
        }
        waiting.set(id, settle)
        peer.send(
          { meerkat: id, call, args },
          (error) => error && settle(undefined, unavailable(undefined, { cause: error })),
        )
      })
  return Object.fromEntries(names.map((name) => [name, caller(name)])) as Remote
}
