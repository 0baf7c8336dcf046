import { accessSync, constants, existsSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { type Config, OPTION_NAMES, type OptionName, originsOf } from '../config/model.js'
import { loadModules } from '../config/modules.js'
import { warningsFor } from '../config/warnings.js'
import { buildApp } from '../server/app.js'
import { findAccount } from '../server/run-as-user.js'
import { addDigestLine, emptyDigestTable } from '../auth/digest-file.js'
import { PasswordFile } from '../auth/password-file.js'
import { ConfigError, systemReason } from '../site/errors.js'
import { oneLine } from '../site/log-text.js'
import { configFromArguments } from './find-config.js'

function shown(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no'
  if (!Array.isArray(value))
    return typeof value === 'string' ? value : JSON.stringify(value).replace(/^"|"$/g, '')
  return value.map((item) => (Array.isArray(item) ? item.join('=') : shown(item))).join(', ')
}

function describe(config: Config, name: OptionName): string[] {
  const value = name === 'state_store' ? config[name]?.replace(/\/\/.*@/, '//...@') : config[name]
  return value === undefined
    ? []
    : [`${name.padEnd(26)} ${oneLine(shown(value))}  (${originsOf(config).get(name)?.place ?? 'default'})`]
}

/** Without creating the file, which would then belong to whoever ran the check. */
function checkLogFile(path: string | undefined): void {
  if (path !== undefined && existsSync(path) && statSync(path).isDirectory())
    throw new ConfigError(`cannot open the log file "${path}": it is a folder`)
  try {
    if (path !== undefined) accessSync(existsSync(path) ? path : dirname(path), constants.W_OK)
  } catch (error) {
    throw new ConfigError(`cannot open the log file "${path ?? ''}": ${systemReason(error)}`)
  }
}

function readDigestFiles(config: Config, report: (problem: string) => void): void {
  const paths = [
    config.global_auth_file,
    config.dav_auth_file,
    config.proxy_auth_file,
    ...(config.protect_uri ?? []).map(([, file]) => file),
  ]
  for (const path of new Set(paths.filter((each) => each !== undefined))) {
    new PasswordFile(path, emptyDigestTable, (line, table) =>
      addDigestLine(config.auth_domain, line, table),
    ).current(report)
  }
}

/** `meerkat check`: all that a start checks except the ports themselves. */
export async function check(args: readonly string[]): Promise<void> {
  const config = await configFromArguments(args)
  const warnings = warningsFor(config)
  for (const path of [config.access_log_file, config.error_log_file, config.hexdump_file]) checkLogFile(path)
  if (config.run_as_user !== undefined) findAccount(config.run_as_user)
  readDigestFiles(config, (problem) => warnings.push(problem))
  await loadModules(config)
  const { fastify, site } = buildApp({ config: () => config, isDryRun: true })
  site.add('report', 'check', (_visit, problem) => void warnings.push(problem))
  await fastify.ready()
  await fastify.close()

  const lines = [
    ...OPTION_NAMES.flatMap((name) => describe(config, name)),
    '',
    ...warnings.map((warning) => `warning: ${oneLine(warning)}`),
  ]
  process.stdout.write(`${lines.join('\n')}\nThe configuration is valid.\n`)
}
