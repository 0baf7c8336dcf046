import { spawnSync } from 'node:child_process'
import { chmodSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { bundleDoors } from './bundle-doors.js'
import { inlineFiles } from './inline.js'

// tsc leaves the output of deleted sources behind, and that would be packed.
rmSync('dist', { recursive: true, force: true })
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
const { status } = spawnSync(process.execPath, [tsc], { stdio: 'inherit' })
if (status !== 0) process.exit(status ?? 1)
chmodSync('dist/lib/cli/main.js', 0o755)
await inlineFiles()
await bundleDoors()

const { configSchema } = await import('../dist/lib/config/schema.js')
writeFileSync('dist/schema.json', `${JSON.stringify(configSchema(), null, 2)}\n`)
