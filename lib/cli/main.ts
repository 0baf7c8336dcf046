#!/usr/bin/env node
import { inspect } from 'node:util'
import { ConfigError } from '../site/errors.js'
import { VERSION } from '../site/version.js'
import { editPasswords } from './edit-passwords.js'
import { serve } from './serve.js'
import { usage } from './usage.js'

async function run(args: readonly string[]): Promise<void> {
  if (args[0] === '-A') await editPasswords(args.slice(1))
  else if (args.some((word) => /^(-h|--?help)$/.test(word))) process.stdout.write(usage())
  else if (args.some((word) => /^(-[vV]|--?version)$/.test(word))) process.stdout.write(`${VERSION}\n`)
  else await serve(args)
}

// A closed terminal or pipe is no reason to stop serving.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined)

run(process.argv.slice(2)).catch((error: unknown) => {
  const report = error instanceof ConfigError ? error.message.replace(/^/gm, 'meerkat: ') : inspect(error)
  process.stderr.write(`${report}\n`, () => process.exit(1))
})
