import type { Environment } from '../environment.js'
import type { Program } from './piped-start.js'

type Call = Omit<Program, 'takesInput'>

/**
 * Node writes variables only as UTF-8. Where a header is in another encoding, a shell sets its variable and then
 * becomes the program. The shell sees nothing of the value but octal digits. Windows has no bytes in variables.
 */
export function withVariables({ env: variables, ...call }: Omit<Call, 'env'> & { env: Environment }): Call {
  const env: Call['env'] = {}
  let assignments = ''
  for (const [name, value] of Object.entries(variables)) {
    if (typeof value === 'string' || process.platform === 'win32') env[name] = value.toString('latin1')
    else
      assignments += `export ${name}="$(printf '${[...value].map((byte) => `\\${byte.toString(8)}`).join('')}')"; `
  }
  if (assignments === '') return { ...call, env }
  return {
    ...call,
    env,
    program: '/bin/sh',
    args: ['-c', `${assignments}exec "$@"`, 'sh', call.program, ...call.args],
  }
}
