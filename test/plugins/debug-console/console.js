import debugConsole, { DebugCommands } from 'fastify-meerkat/debug-console'
import { host } from '../../support/servers.js'

export const AS_BROWSER = { headers: { accept: 'text/html,*/*;q=0.8' } }
export const POST = { method: 'POST' }

/** A bare function stands for a command with nothing but `run`. */
export function commandsOf(definitions, limits) {
  const commands = new DebugCommands(limits)
  for (const [name, command] of Object.entries(definitions))
    commands.add(name, { description: `About ${name}`, ...(command.run ? command : { run: command }) })
  return commands
}

export async function consoleWith(t, definitions, { limits, ...options } = {}) {
  const commands = commandsOf(definitions, limits)
  return { commands, ...(await host(t, (app) => app.register(debugConsole, { commands, ...options }))) }
}
