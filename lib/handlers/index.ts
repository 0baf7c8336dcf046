// The types of users' handlers, and the way they are called.
export * from './types.js'
export * from './user-code.js'
