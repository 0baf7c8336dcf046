import { createRequire } from 'node:module'

// Read now: after `run_as_user`, the package's own files may be out of reach.
export const VERSION = (createRequire(import.meta.url)('../../../package.json') as { version: string })
  .version
