#!/usr/bin/env node
import cluster from 'node:cluster'
import { inspect } from 'node:util'
import { ConfigError } from '../errors/index.js'
import { VERSION } from '../text/index.js'

type Command = (args: readonly string[]) => Promise<void>

const COMMANDS = new Map<string | undefined, () => Promise<Command>>([
  ['check', async () => (await import('./check/command.js')).check],
  ['explain', async () => (await import('./explain.js')).explainCommand],
  ['convert', async () => (await import('./convert.js')).convert],
  ['-A', async () => (await import('./edit-passwords.js')).editPasswords],
])

async function run(args: readonly string[]): Promise<void> {
  // The arguments of -A are names and passwords, which may look like anything.
  const asksFor = (flag: RegExp): boolean => args[0] !== '-A' && args.some((word) => flag.test(word))
  const command = COMMANDS.get(args[0])
  if (cluster.isWorker && process.env.MEERKAT_WORKER) {
    await (await import('../server/index.js')).serveAsWorker()
  } else if (asksFor(/^(-h|--?help)$/)) {
    process.stdout.write((await import('./usage.js')).usage(args.includes('all')))
  } else if (asksFor(/^(-[vV]|--?version)$/)) {
    process.stdout.write(`${VERSION}\n`)
  } else if (command) {
    await (
      await command()
    )(args.slice(1))
    // A module that `check` has loaded may keep a timer or a connection open.
    process.stdout.write('', () => process.exit(0))
  } else {
    await (await import('./serve.js')).serve(args)
  }
}

// A closed terminal or pipe is no reason to stop serving.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined)

run(process.argv.slice(2)).catch((error: unknown) => {
  const report = error instanceof ConfigError ? error.message.replace(/^/gm, 'meerkat: ') : inspect(error)
  process.stderr.write(`${report}\n`, () => process.exit(1))
})
