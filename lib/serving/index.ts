// What the plugins that answer requests share.
export * from './cache-control.js'
export * from './exchanges.js'
export * from './listing-tools.js'
export * from './members.js'
export * from './other-methods.js'
export * from './twins.js'
export * from './upgrades.js'
export * from './visible-entries.js'
