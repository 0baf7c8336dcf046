// Script engines, their variables, their output and their processes.
export * from './engine.js'
export * from './environment.js'
export * from './include.js'
export * from './output.js'
export * from './path-info.js'
export * from './processes/runner.js'
export * from './read-output.js'
