// What an option is, the options of the core, and what a feature declares.
export * from './core-options.js'
export * from './feature.js'
export * from './listeners.js'
export * from './option.js'
export * from './value-types.js'
