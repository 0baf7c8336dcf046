// What several processes must agree on: in memory, or in Redis.
export * from './memory-store.js'
export * from './metrics.js'
export * from './redis.js'
export * from './store.js'
