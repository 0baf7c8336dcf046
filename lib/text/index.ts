// Text as it comes from files, options and headers, and as it goes into logs.
export * from './header-bytes.js'
export * from './log-text.js'
export * from './nearest-name.js'
export * from './pairs.js'
export * from './text-file.js'
export * from './unicode.js'
export * from './version.js'
