// Not read from package.json, which a bundler leaves behind. A test keeps the two in step.
export const VERSION = '1.1.0'
