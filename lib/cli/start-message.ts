import { choosePlugins, type Config, configFileOf } from '../config/index.js'
import type { ServerAddress } from '../server/index.js'
import { oneLine, VERSION } from '../text/index.js'

function describeAddress(config: Config, { url, host }: ServerAddress, index: number): string {
  const remarks = [
    (host === '0.0.0.0' || host === '::') && 'open on every network interface',
    config.listening_ports[index]?.role === 'redirect' && 'redirects to HTTPS',
  ].filter((remark) => remark !== false)
  return remarks.length > 0 ? `${url}/ (${remarks.join('; ')})` : `${url}/`
}

export function startMessage(config: Config, addresses: readonly ServerAddress[]): string {
  const hasIdleCertificate =
    config.ssl_certificate !== undefined && addresses.every(({ protocol }) => protocol === 'http')
  const rows: [string, string | undefined][] = [
    ['Config', configFileOf(config)],
    ['Root', config.document_root],
    ...addresses.map((address, index): [string, string] => ['URL', describeAddress(config, address, index)]),
    [
      'Features',
      [...choosePlugins(config, { isDryRun: false, moduleAt: () => undefined }).keys()].join(', '),
    ],
    ['Workers', config.workers > 1 ? String(config.workers) : undefined],
    ['User', config.run_as_user],
    [
      'Note',
      hasIdleCertificate ? 'ssl_certificate is not in use: a TLS port ends in s, as in 8443s' : undefined,
    ],
  ]
  const lines = rows.flatMap(([label, value]) =>
    value === undefined ? [] : [`  ${label.padEnd(9)} ${oneLine(value)}\n`],
  )
  return `Meerkat ${VERSION}\n${lines.join('')}`
}
