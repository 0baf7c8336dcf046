import type { Environment } from '../../lib/scripts/index.js'

const CMD_SIGNS = /[&|<>^"\r\n]/

/** Nothing is filled into the command. `/bin/sh` reads `$NAME` itself, and takes no value for code. */
export function shellCall(
  command: string,
  env: Environment,
  platform: NodeJS.Platform = process.platform,
): { program: string; args: string[]; env: Environment } {
  if (platform !== 'win32') return { program: '/bin/sh', args: ['-c', command], env }
  // cmd.exe fills in `%NAME%` first, and then reads the result as code.
  const named = new Set(command.toUpperCase().match(/(?<=%)\w+(?=[%:])/g))
  for (const [name, value] of Object.entries(env)) {
    if (named.has(name.toUpperCase()) && CMD_SIGNS.test(value.toString()))
      throw new Error(`cmd.exe would read %${name}% as code`)
  }
  return { program: process.env.COMSPEC ?? 'cmd.exe', args: ['/c', command], env }
}
