import { accessSync, constants, existsSync, statSync } from 'node:fs'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { dirname } from 'node:path'
import { passwordFilesOf } from '../config/combinations.js'
import { type Config, configFileOf } from '../config/model.js'
import { listenFailure } from '../server/ports.js'
import { findAccount, switchTo } from '../server/run-as-user.js'
import { ConfigError, errorMessage, systemReason } from '../site/errors.js'

const { R_OK, W_OK, X_OK } = constants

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
  for (const path of [config.access_log_file, config.error_log_file, config.hexdump_file]) {
    if (path === undefined) continue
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
  for (const listener of listeners) {
    const probe = createServer()
    await once(probe.listen({ host: listener.host, port: 0 }), 'listening').catch((error: unknown) => {
      throw listenFailure(listener, error)
    })
    probe.close()
  }
}

/** It becomes `run_as_user` for good, so it comes last. */
export function checkPermissions(config: Config, folderFiles: readonly string[]): string[] {
  const { run_as_user: user, document_root: root } = config
  const account = user === undefined ? undefined : findAccount(user)
  const share =
    config.enable_webdav && config.dav_auth_file !== undefined ? (config.dav_root ?? root) : undefined
  const state = share !== undefined && existsSync(`${share}/.meerkat`) ? `${share}/.meerkat` : undefined
  const inState = state === undefined ? [] : [state, `${state}/tmp`, `${state}/properties`].filter(existsSync)
  // Each worker starts as root, and a single process reads these again only for a reload.
  const forReload = [configFileOf(config), config.ssl_certificate, config.ssl_ca_certificate]
  try {
    if (account) switchTo(account)
  } catch (error) {
    return [errorMessage(error)]
  }
  const needs: [paths: (string | undefined)[], mode: number, verb: string, effect: string][] = [
    [[root], X_OK, 'enter', 'no file can be served'],
    [[...passwordFilesOf(config), ...folderFiles], R_OK, 'read', 'nobody can log in with it'],
    [account ? forReload : [], R_OK, 'read', 'a reload would be refused'],
    [[share], W_OK | X_OK, 'write', 'uploads there are refused'],
    [inState, R_OK | W_OK | X_OK, 'write', 'WebDAV cannot keep properties or stage uploads there'],
  ]
  return needs.flatMap(([paths, mode, verb, effect]) =>
    [...new Set(paths)].flatMap((path) => {
      const reason = path === undefined ? undefined : whyNot(path, mode)
      const who = user === undefined ? 'this user' : `run_as_user ${user}`
      return reason === undefined ? [] : `${who} cannot ${verb} ${path ?? ''} (${reason}), so ${effect}`
    }),
  )
}
