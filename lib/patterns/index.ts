// Mongoose patterns, globs, Apache's regular expressions, subnets and URI tables.
export * from './address-rules.js'
export * from './hosts.js'
export * from './pattern.js'
export * from './pcre.js'
export * from './route.js'
export * from './subnet.js'
export * from './uri-table.js'
