import { existsSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { absolutePath, USUAL_CONFIG_NAMES } from '../files/index.js'
import type { Circumstances } from '../options/index.js'
import { compileSubnets, STRANGERS } from '../patterns/index.js'
import { type Config, configFileOf, FEATURES, type OptionName, originsOf } from './model.js'
import { filesOf } from './named-files.js'

export const isLoopback = compileSubnets(['127.0.0.0/8', '::1'])
const isText = (warning: unknown): warning is string => typeof warning === 'string'

function isReadableByAll(file: string): boolean {
  return process.platform !== 'win32' && (statSync(file).mode & 0o004) !== 0
}

function circumstancesOf(config: Config): Circumstances {
  return {
    isPlainOutward: config.listening_ports.some(
      ({ host, role }) => role === 'http' && host !== 'localhost' && !isLoopback(host),
    ),
    isSet: (option) => originsOf(config).has(option as OptionName),
  }
}

/** A config file in the served folder is read only when it is named, or when the command runs there. */
function unreadConfigWarning(config: Config): string | undefined {
  const unread = USUAL_CONFIG_NAMES.map((name) => join(config.document_root, name)).find(existsSync)
  if (unread === undefined || configFileOf(config) !== undefined) return undefined
  return `${unread} is not in use, and neither are its passwords: name it on the command line`
}

/** What is too dangerous to wait for a `check`. */
export function startWarningsFor(config: Config): string[] {
  const ofFeatures = Object.values(FEATURES).flatMap(({ startWarnings }) =>
    startWarnings?.(config, circumstancesOf(config)),
  )
  return [unreadConfigWarning(config), ...ofFeatures].filter(isText)
}

/** Settings that are valid, and that few people mean. */
export function warningsFor(config: Config): string[] {
  const circumstances = circumstancesOf(config)
  const privateFiles = [
    filesOf(config, 'passwords').map(({ path }) => path),
    config.ssl_certificate ?? [],
  ].flat()
  return [
    process.getuid?.() === 0 &&
      config.run_as_user === undefined &&
      'the server and its scripts would run as root: set run_as_user',
    ['/', absolutePath(homedir())].includes(config.document_root) &&
      'document_root is a home folder or the whole disk',
    config.follow_symlinks === 'all' && 'follow_symlinks all: a link in the root can expose any file',
    !config.hide_sensitive_files && 'hide_sensitive_files is off: .git and .env files are served',
    unreadConfigWarning(config),
    ...[...originsOf(config)].map(
      ([name, { location, replaces }]) =>
        Boolean(replaces) && `${location}: this ${name} replaces the one at ${replaces ?? ''}`,
    ),
    ...Object.values(FEATURES).flatMap(({ warnings }) => warnings?.(config, circumstances)),
    ...config.index_files.map(
      (name) => /\s/.test(name) && `index_files takes "${name}" as one name: put commas between names`,
    ),
    STRANGERS.some(compileSubnets(config.trust_proxy ?? [])) &&
      'trust_proxy trusts everyone, so a client can claim any address',
    config.ssl_certificate !== undefined &&
      config.listening_ports.every(({ role }) => role !== 'https') &&
      'ssl_certificate is not in use: a TLS port ends in s, as in 8443s',
    config.ssl_ca_certificate !== undefined &&
      circumstances.isPlainOutward &&
      'a plain port lets clients in without a certificate',
    ...[...new Set(privateFiles)]
      .filter(isReadableByAll)
      .map((file) => `every user of this machine can read ${file}`),
  ].filter(isText)
}
