// What the plugins that serve files and folders share.
export * from './cache-control.js'
export * from './listing-tools.js'
export * from './other-methods.js'
export * from './twins.js'
export * from './visible-entries.js'
