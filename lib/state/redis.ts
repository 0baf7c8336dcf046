import type { StateStore } from './store.js'

/** The client library is loaded only for a config that names Redis. */
export async function createRedisStore(
  url: string,
  report: (message: string) => void,
): Promise<StateStore & Record<'connect' | 'close', () => Promise<void>>> {
  return new (await import('./redis-store.js')).RedisStore(url, report)
}
