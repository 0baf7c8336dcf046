import { ConfigError } from '../errors/index.js'
import { readAuthorities, readIdentity } from './certificates.js'
import type { Chosen, Config, OptionName } from './model.js'
import { filesOf } from './named-files.js'
import { normalName } from './names.js'

/** Runs a check, and files what it throws under an option. */
type Attempt = (option: OptionName, check: () => void) => void

/** Mongoose 5.0 to 5.4 had one `listening_port`, and a certificate alone turned it into a TLS port. */
export function isMongoose5Tls(chosen: Chosen): boolean {
  return (
    normalName(chosen.get('listening_ports')?.name ?? '') === 'listening_port' &&
    Boolean(chosen.get('ssl_certificate')?.value)
  )
}

/** The checks that need more than one option. An option that could not be read is absent here. */
export function checkCombinations(config: Partial<Config>, chosen: Chosen, attempt: Attempt): void {
  const [only, second] = config.listening_ports ?? []
  if (isMongoose5Tls(chosen) && only?.role === 'http' && !second)
    config.listening_ports = [only.with({ role: 'https' })]
  const { ssl_certificate: certificate, ssl_ca_certificate: ca, listening_ports: listeners } = config
  const secure = listeners?.filter(({ role }) => role === 'https')

  for (const { option, path } of filesOf(config, 'log')) {
    attempt(option, () => {
      if (filesOf(config, 'passwords').some((each) => each.path === path))
        throw new ConfigError(`"${path}" is a password file`)
    })
  }
  attempt('ssl_certificate', () => certificate !== undefined && readIdentity(certificate, config.ssl_key))
  attempt('ssl_key', () => {
    if (config.ssl_key !== undefined && certificate === undefined)
      throw new ConfigError('it needs ssl_certificate')
  })
  attempt('ssl_ca_certificate', () => {
    if (ca === undefined || !chosen.has('ssl_ca_certificate')) return
    readAuthorities(ca)
    if (secure?.length === 0) throw new ConfigError('client certificates need a TLS port, such as 8443s')
  })
}

/** With certificates in `sites`, a port needs none of its own. It then refuses clients that ask for another name. */
export function checkTlsPorts(config: Partial<Config>, sitesHaveCertificates: boolean): void {
  for (const listener of config.listening_ports?.filter(({ role }) => role === 'https') ?? []) {
    if (listener.ca !== undefined) readAuthorities(listener.ca)
    if (listener.certificate !== undefined) readIdentity(listener.certificate)
    else if (config.ssl_certificate === undefined && !sitesHaveCertificates)
      throw new ConfigError(`the TLS port ${listener.port} needs ssl_certificate`)
  }
}
