// Ports, connections, workers and reloading, and `createServer`.
export * from './entry-points.js'
export * from './events.js'
export * from './listen.js'
export * from './run-as-user.js'
export * from './server.js'
export * from './service.js'
