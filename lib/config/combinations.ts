import { ConfigError } from '../site/errors.js'
import { readAuthorities, readIdentity } from './certificates.js'
import type { Config, OptionName } from './model.js'
import { normalName } from './names.js'
import type { Chosen } from './resolve.js'

/** Runs a check, and files what it throws under an option. */
type Attempt = (option: OptionName, check: () => void) => void

/** Mongoose 5.0 to 5.4 had one `listening_port`, and a certificate alone turned it into a TLS port. */
export function isMongoose5Tls(chosen: Chosen): boolean {
  return (
    normalName(chosen.get('listening_ports')?.name ?? '') === 'listening_port' &&
    Boolean(chosen.get('ssl_certificate')?.value)
  )
}

export function passwordFilesOf(config: Partial<Config>): string[] {
  return [
    ...[config.global_auth_file, config.basic_auth_file, config.dav_auth_file, config.proxy_auth_file],
    ...(config.protect_uri ?? []).map(([, file]) => file),
  ].filter((file) => file !== undefined)
}

function checkLogPlace(file: string | undefined, config: Partial<Config>): void {
  if (file !== undefined && passwordFilesOf(config).includes(file))
    throw new ConfigError(`"${file}" is a password file`)
}

/** The checks that need more than one option. An option that could not be read is absent here. */
export function checkCombinations(config: Partial<Config>, chosen: Chosen, attempt: Attempt): void {
  const [only, second] = config.listening_ports ?? []
  if (isMongoose5Tls(chosen) && only?.role === 'http' && !second)
    config.listening_ports = [only.with({ role: 'https' })]
  const { ssl_certificate: certificate, ssl_ca_certificate: ca, listening_ports: listeners } = config
  const secure = listeners?.filter(({ role }) => role === 'https')

  for (const option of ['access_log_file', 'error_log_file', 'hexdump_file'] as const)
    attempt(option, () => checkLogPlace(config[option], config))
  if (certificate !== undefined) attempt('ssl_certificate', () => readIdentity(certificate))
  attempt('ssl_ca_certificate', () => {
    if (ca === undefined) return
    readAuthorities(ca)
    if (secure?.length === 0) throw new ConfigError('client certificates need a TLS port, such as 8443s')
  })
  attempt('listening_ports', () => {
    for (const listener of secure ?? []) {
      if (listener.ca !== undefined) readAuthorities(listener.ca)
      if (listener.certificate !== undefined) readIdentity(listener.certificate)
      else if (certificate === undefined)
        throw new ConfigError(`the TLS port ${listener.port} needs ssl_certificate`)
    }
  })
}
