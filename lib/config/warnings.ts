import { existsSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { absolutePath } from '../site/files/disk-path.js'
import { compilePattern } from '../site/pattern.js'
import { compileAcl } from '../site/rules/acl.js'
import { compileSubnets } from '../site/rules/subnet.js'
import { passwordFilesOf } from './combinations.js'
import { type Config, configFileOf, originsOf } from './model.js'
import { USUAL_CONFIG_NAMES } from '../site/files/sensitive.js'

// Reserved for documentation (RFC 5737, RFC 3849). A rule that covers one of them covers any stranger.
const STRANGERS = ['203.0.113.77', '2001:db8::77']
const isLoopback = compileSubnets(['127.0.0.0/8', '::1'])

function isReadableByAll(file: string | undefined): boolean {
  return file !== undefined && process.platform !== 'win32' && (statSync(file).mode & 0o004) !== 0
}

/** A config file in the served folder is read only when it is named, or when the command runs there. */
export function unreadConfigWarning(config: Config): string | undefined {
  const unread = USUAL_CONFIG_NAMES.map((name) => join(config.document_root, name)).find(existsSync)
  if (unread === undefined || configFileOf(config) !== undefined) return undefined
  return `${unread} is not in use, and neither are its passwords: give it as the first argument`
}

/** Mongoose's defaults suit only a folder whose every file is trusted. */
export function openScriptsWarning(config: Config): string | undefined {
  const isOpen = config.listening_ports.some(({ host }) => host === '0.0.0.0' || host === '::')
  const isMeant = (['enable_cgi', 'cgi_pattern', 'cgi_interpreter'] as const).some((name) =>
    originsOf(config).has(name),
  )
  const guard = config.access_control_list ?? config.global_auth_file ?? config.basic_auth_file
  if (!isOpen || isMeant || guard !== undefined) return undefined
  return 'the scripts in this folder run for anyone on any network interface: --site, --share or -enable_cgi no turns them off'
}

/** Settings that are valid, and do less or more than they seem to say. */
function misleadingSettings(config: Config): string[] {
  const prefixes = (config.protect_uri ?? []).map(([prefix]) => prefix.toLowerCase())
  return [
    ...[...originsOf(config)].flatMap(([name, { place, replaces }]) =>
      replaces ? `${place}: this ${name} replaces the one at ${replaces}` : [],
    ),
    ...prefixes
      .filter((prefix, at) => prefixes.slice(0, at).some((earlier) => prefix.startsWith(earlier)))
      .map((prefix) => `protect_uri ${prefix} never applies: the first match wins, so put it first`),
    ...(config.hide_files_patterns ?? [])
      .filter(
        (source) => !source.startsWith('glob:') && compilePattern(source).test(`${config.document_root}/`),
      )
      .map((source) => `hide_files_patterns ${source} matches the root's own path on disk`),
    ...config.index_files
      .filter((name) => /\s/.test(name))
      .map((name) => `index_files takes "${name}" as one name: put commas between names`),
  ]
}

/** Combinations that are allowed, and that few people mean. */
export function warningsFor(config: Config): string[] {
  const outward = config.listening_ports.filter(({ host }) => host !== 'localhost' && !isLoopback(host))
  const isPlainOutward = outward.some(({ role }) => role === 'http')
  const acl = config.access_control_list && compileAcl(config.access_control_list)
  const aclAdmitsStrangers = acl !== undefined && STRANGERS.some((address) => acl(address)?.allows)
  const isWritable = config.enable_webdav && config.dav_auth_file !== undefined
  const hasBasic = config.basic_auth_file !== undefined || config.auth_schemes?.includes('basic')
  const privateFiles = [...passwordFilesOf(config), config.ssl_certificate]

  return [
    process.getuid?.() === 0 &&
      config.run_as_user === undefined &&
      'the server and its scripts would run as root: set run_as_user',
    ['/', absolutePath(homedir())].includes(config.document_root) &&
      'document_root is a home folder or the whole disk',
    config.follow_symlinks === 'all' && 'follow_symlinks all: a link in the root can expose any file',
    !config.hide_sensitive_files && 'hide_sensitive_files is off: .git and .env files are served',
    isPlainOutward && hasBasic && 'basic logins cross the network unencrypted: use a TLS port',
    isPlainOutward && isWritable && 'WebDAV writes cross the network unencrypted: use a TLS port',
    unreadConfigWarning(config),
    ...misleadingSettings(config),
    isWritable &&
      config.basic_auth_file !== undefined &&
      !config.auth_schemes?.includes('basic') &&
      'COPY and MOVE need one login for basic_auth_file and dav_auth_file: add basic to auth_schemes',
    isWritable &&
      config.dav_allow_scripts &&
      'dav_allow_scripts: whoever may write can run code on this machine',
    !config.enable_webdav &&
      config.dav_auth_file !== undefined &&
      'dav_auth_file has no effect while enable_webdav is off',
    config.enable_ssi &&
      config.enable_ssi_exec &&
      'enable_ssi_exec: whoever can edit a page can run commands',
    config.enable_proxy &&
      aclAdmitsStrangers &&
      config.proxy_auth_file === undefined &&
      'this is an open proxy: narrow access_control_list, or set proxy_auth_file',
    config.access_control_list?.every((entry) => entry.startsWith('-')) &&
      'access_control_list has no + entry, so it denies everyone',
    STRANGERS.some(compileSubnets(config.trust_proxy ?? [])) &&
      'trust_proxy trusts everyone, so a client can claim any address',
    config.hexdump_file !== undefined && 'hexdump_file records passwords, and slows the server',
    config.ssl_certificate !== undefined &&
      config.listening_ports.every(({ role }) => role !== 'https') &&
      'ssl_certificate is not in use: a TLS port ends in s, as in 8443s',
    config.ssl_ca_certificate !== undefined &&
      isPlainOutward &&
      'a plain port lets clients in without a certificate',
    ...[...new Set(privateFiles)]
      .filter(isReadableByAll)
      .map((file) => `every user of this machine can read ${file ?? ''}`),
  ].filter((warning) => typeof warning === 'string')
}
