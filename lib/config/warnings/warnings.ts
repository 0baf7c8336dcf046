import { existsSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { absolutePath, NO_FOLDER, USUAL_CONFIG_NAMES } from '../../files/index.js'
import { UNIX_CLIENT } from '../../http/index.js'
import type { Circumstances, Warnings } from '../../options/index.js'
import { compileSubnets, STRANGERS } from '../../patterns/index.js'
import { listSome } from '../../text/index.js'
import { type Config, configFileOf, FEATURES, noticesOf, type OptionName, originsOf } from '../model.js'
import { filesOf } from '../named-files.js'
import { everyConfigIn, sitesOf } from '../sites.js'
import { certificateWarnings } from './certificates.js'
import { entryWarnings } from './entries.js'

export const isLoopback = compileSubnets(['127.0.0.0/8', '::1'])
const isText = (warning: unknown): warning is string => typeof warning === 'string'

function featuresOf(config: Config): (typeof FEATURES)[keyof typeof FEATURES][] {
  return Object.values(FEATURES).filter(({ runsFiles }) => !(runsFiles && config.plain_files))
}

function isReadableByAll(file: string): boolean {
  return process.platform !== 'win32' && (statSync(file).mode & 0o004) !== 0
}

function circumstancesOf(config: Config, top: Config): Circumstances {
  return {
    isPlainOutward: config.listening_ports.some(
      ({ host, role }) => role === 'http' && host !== 'localhost' && !isLoopback(host),
    ),
    isSet: (option) => [config, top].some((each) => originsOf(each).has(option as OptionName)),
  }
}

/** A config file in the served folder is read only when it is named, or when the command runs there. */
function unreadConfigWarning(config: Config): string | undefined {
  const unread = USUAL_CONFIG_NAMES.map((name) => join(config.document_root, name)).find(existsSync)
  if (unread === undefined || configFileOf(config) !== undefined) return undefined
  return `${unread} is not in use, and neither are its passwords: name it on the command line`
}

/** The warnings of the top level and of each entry. One that many entries share is given once. */
function forEverySite(
  top: Config,
  warnings: (config: Config, circumstances: Circumstances) => Warnings,
): string[] {
  const sitesByWarning = new Map<string, string[]>()
  for (const { name, config } of sitesOf(top)) {
    for (const warning of warnings(config, circumstancesOf(config, top)).filter(isText))
      sitesByWarning.set(warning, [...(sitesByWarning.get(warning) ?? []), name])
  }
  return [
    ...warnings(top, circumstancesOf(top, top)).filter(isText),
    ...[...sitesByWarning].map(([warning, names]) => `site ${listSome(names)}: ${warning}`),
  ]
}

/** What is too dangerous to wait for a `check`. */
export function startWarningsFor(top: Config): string[] {
  const ofSites = forEverySite(top, (config, circumstances) =>
    config.document_root === NO_FOLDER
      ? []
      : featuresOf(config).flatMap(({ startWarnings }) => startWarnings?.(config, circumstances)),
  )
  return [
    ...new Set([
      unreadConfigWarning(top),
      ...everyConfigIn(top).flatMap(noticesOf),
      ...ofSites,
      ...entryWarnings(top),
      ...certificateWarnings(top),
    ]),
  ].filter(isText)
}

function siteWarnings(config: Config, circumstances: Circumstances): Warnings {
  const privateFiles = [
    filesOf(config, 'passwords').map(({ path }) => path),
    config.ssl_key ?? config.ssl_certificate ?? [],
  ].flat()
  return [
    ['/', absolutePath(homedir())].includes(config.document_root) &&
      'document_root is a home folder or the whole disk',
    config.follow_symlinks === 'all' && 'follow_symlinks all: a link in the root can expose any file',
    !config.hide_sensitive_files && 'hide_sensitive_files is off: .git and .env files are served',
    ...featuresOf(config).flatMap(({ warnings }) => warnings?.(config, circumstances)),
    ...config.index_files.map(
      (name) => /\s/.test(name) && `index_files takes "${name}" as one name: put commas between names`,
    ),
    config.ssl_certificate !== undefined &&
      config.listening_ports.every(({ role }) => role !== 'https') &&
      'ssl_certificate is not in use: a TLS port ends in s, as in 8443s',
    ...[...new Set(privateFiles)]
      .filter(isReadableByAll)
      .map((file) => `every user of this machine can read ${file}`),
  ]
}

/** Settings that are valid, and that few people mean. */
export function warningsFor(config: Config): string[] {
  const { listening_ports: listeners, trust_proxy: trusted = [] } = config
  return [
    process.getuid?.() === 0 &&
      config.run_as_user === undefined &&
      'the server and its scripts would run as root: set run_as_user',
    unreadConfigWarning(config),
    ...[...originsOf(config)].map(
      ([name, { location, replaces }]) =>
        Boolean(replaces) && `${location}: this ${name} replaces the one at ${replaces ?? ''}`,
    ),
    ...forEverySite(config, siteWarnings),
    STRANGERS.some(compileSubnets(trusted.filter((each) => each !== UNIX_CLIENT))) &&
      'trust_proxy trusts everyone, so a client can claim any address',
    listeners.some(({ path }) => path !== undefined) &&
      !trusted.includes(UNIX_CLIENT) &&
      'a client on a Unix socket has no address, so an ACL denies it: for a proxy there, set trust_proxy unix',
    config.ssl_ca_certificate !== undefined &&
      circumstancesOf(config, config).isPlainOutward &&
      'a plain port lets clients in without a certificate',
    config.lenient_http &&
      (trusted.length > 0 ||
        config.enable_proxy ||
        everyConfigIn(config).some((each) => each.reverse_proxy?.length)) &&
      'lenient_http beside a proxy: the two may disagree on where a request ends, which lets a client smuggle one in',
    config.enable_http2 &&
      listeners.every(({ role }) => role !== 'https') &&
      'enable_http2 has no effect without a TLS port, such as 8443s',
  ].filter(isText)
}
