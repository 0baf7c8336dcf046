import { isIP } from 'node:net'
import type { Warnings } from '../../options/index.js'
import { listSome } from '../../text/index.js'
import { expiryWarning, type Identity, readIdentity } from '../certificates.js'
import type { Config } from '../model.js'
import { everyConfigIn, sitesOf } from '../sites.js'

function covers({ own }: Identity, host: string): boolean {
  const name = host.replace('*', 'any').replace(/^\[|\]$/g, '')
  return (isIP(name) ? own.checkIP(name) : own.checkHost(name)) !== undefined
}

export function certificateWarnings(top: Config): Warnings {
  const secure = top.listening_ports.filter(({ role }) => role === 'https')
  if (secure.length === 0) return []
  const identities = new Map<string, Identity>()
  const pairs = [
    ...secure.map(({ certificate }) => [certificate]),
    ...everyConfigIn(top).map((each) => [each.ssl_certificate, each.ssl_key]),
  ]
  for (const [file, key] of pairs)
    if (file !== undefined && !identities.has(file)) identities.set(file, readIdentity(file, key))

  const usual = secure[0]?.certificate ?? top.ssl_certificate
  const fileByHost = new Map<string, string | undefined>()
  for (const { hosts, config } of sitesOf(top))
    for (const host of hosts) fileByHost.set(host, config.ssl_certificate ?? fileByHost.get(host))
  const uncovered = [...fileByHost].flatMap(([host, own]) => {
    const wildcard = fileByHost.get(host.replace(/^[^.]+/, '*'))
    const identity = identities.get(own ?? wildcard ?? usual ?? '')
    return identity && covers(identity, host) ? [] : host
  })
  return [
    ...[...identities].map(([file, identity]) => expiryWarning(file, identity)),
    uncovered.length > 0 && `clients that ask for ${listSome(uncovered)} get no certificate for that name`,
  ]
}
