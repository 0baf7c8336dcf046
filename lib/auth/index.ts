// Password files, the digest protocol, and the one login step of a site.
export * from './digest-file.js'
export * from './digest-passwords.js'
export * from './gate.js'
export * from './inspection.js'
export * from './login.js'
export * from './password-file.js'
export * from './settings.js'
