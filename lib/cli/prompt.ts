import { createInterface } from 'node:readline'
import { ConfigError } from '../errors/index.js'

/** Asks twice on a terminal, with no echo. From a pipe it reads one line. */
export async function askPassword(user: string): Promise<string> {
  const isTerminal = Boolean(process.stdin.isTTY as boolean | undefined)
  // With no output, readline edits the line and shows nothing.
  const reader = createInterface({ input: process.stdin, terminal: isTerminal, historySize: 0 })
  const lines = reader[Symbol.asyncIterator]()
  const ask = async (question: string): Promise<string> => {
    if (isTerminal) process.stderr.write(question)
    const line = await lines.next()
    if (isTerminal) process.stderr.write('\n')
    // A slip of the finger must not delete a user.
    if (line.done === true || line.value === '')
      throw new ConfigError('no password was given; to delete the user, pass "" as the password')
    return line.value
  }
  try {
    const password = await ask(`Password for ${user}: `)
    if (isTerminal && password !== (await ask('Again: ')))
      throw new ConfigError('the passwords differ; nothing was changed')
    return password
  } finally {
    reader.close()
  }
}
