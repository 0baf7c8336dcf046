import { once } from 'node:events'
import { accessSync, constants, existsSync, statSync } from 'node:fs'
import { createServer } from 'node:net'
import { dirname } from 'node:path'
import { type Config, everyConfigIn, filesOf } from '../../config/index.js'
import { ConfigError, errorMessage, systemReason } from '../../errors/index.js'
import type { Survey } from '../../options/index.js'
import { findAccount, listenFailure, switchTo } from '../../server/index.js'

export type Need = Parameters<Survey['need']>

const { R_OK, W_OK, X_OK } = constants
const MODES = { enter: X_OK, read: R_OK, write: W_OK | X_OK }

function whyNot(path: string, mode: number): string | undefined {
  try {
    accessSync(path, mode)
    return undefined
  } catch (error) {
    return systemReason(error)
  }
}

/** Without creating the files, which would then belong to whoever ran the check. */
export function checkLogFiles(config: Config): void {
  for (const { path } of everyConfigIn(config).flatMap((each) => filesOf(each, 'log'))) {
    const isThere = existsSync(path)
    const reason =
      isThere && statSync(path).isDirectory()
        ? 'it is a folder'
        : whyNot(isThere ? path : dirname(path), W_OK)
    if (reason !== undefined) throw new ConfigError(`cannot open the log file "${path}": ${reason}`)
  }
}

/** On a free port, because the server itself may be running. */
export async function checkAddresses({ listening_ports: listeners }: Config): Promise<void> {
  for (const listener of listeners.filter(({ isOptional }) => !isOptional)) {
    if (listener.path !== undefined) {
      if (whyNot(dirname(listener.path), MODES.write) !== undefined)
        throw listenFailure(listener, Object.assign(new Error(), { code: 'EACCES' }))
      continue
    }
    const probe = createServer()
    await once(probe.listen({ host: listener.host, port: 0 }), 'listening').catch((error: unknown) => {
      throw listenFailure(listener, error)
    })
    probe.close()
  }
}

/** It becomes `run_as_user` for good, so it comes last. */
export function checkPermissions({ run_as_user: user }: Config, needs: readonly Need[]): string[] {
  const account = user === undefined ? undefined : findAccount(user)
  try {
    if (account) switchTo(account)
  } catch (error) {
    return [errorMessage(error)]
  }
  const who = user === undefined ? 'this user' : `run_as_user ${user}`
  return needs.flatMap(([verb, path, otherwise]) => {
    const reason = whyNot(path, MODES[verb])
    return reason === undefined ? [] : `${who} cannot ${verb} ${path} (${reason}), so ${otherwise}`
  })
}
