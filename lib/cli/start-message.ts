import { networkInterfaces } from 'node:os'
import { choosePlugins, type Config, configFileOf, FEATURES, isLoopback } from '../config/index.js'
import type { Summary } from '../options/index.js'
import type { ServerAddress } from '../server/index.js'
import { oneLine, VERSION } from '../text/index.js'

type Row = [label: string, text: string | undefined]

const MAX_NETWORK_URLS = 4

/** The addresses by which other machines reach a listener on every interface. */
function outwardAddresses(withIpv6: boolean): string[] {
  try {
    return Object.values(networkInterfaces())
      .flatMap((addresses = []) => addresses)
      .filter(({ internal, family, scopeid }) => !internal && (family === 'IPv4' || (withIpv6 && !scopeid)))
      .map(({ family, address }) => (family === 'IPv4' ? address : `[${address}]`))
      .slice(0, MAX_NETWORK_URLS)
  } catch {
    // Some sandboxes do not tell.
    return []
  }
}

function addressRows(config: Config, { url, protocol, host, port }: ServerAddress, index: number): Row[] {
  const remark = config.listening_ports[index]?.role === 'redirect' ? ' (redirects to HTTPS)' : ''
  const isEverywhere = host === '0.0.0.0' || host === '::'
  const others = isEverywhere ? outwardAddresses(host === '::') : []
  return [
    [isEverywhere || isLoopback(host) ? 'Local' : 'Network', `${url}/${remark}`],
    ...others.map((address): Row => ['Network', `${protocol}://${address}:${port}/${remark}`]),
  ]
}

function inWords(phrases: readonly (string | false | undefined)[]): string {
  const all = [...new Set(phrases)].filter((phrase) => typeof phrase === 'string')
  return [all.slice(0, -1).join(', '), ...all.slice(-1)].filter(Boolean).join(' and ')
}

function whoCanDoWhat(summaries: readonly Summary[], addresses: readonly ServerAddress[]): string {
  const where = addresses.every(({ host }) => isLoopback(host)) ? 'on this machine' : 'on the network'
  const who = ['Anyone', where, inWords(summaries.map(({ onlyThose }) => onlyThose))]
    .filter(Boolean)
    .join(' ')
  return `${who} can ${inWords(summaries.map(({ allows }) => allows))}.`
}

export function startMessage(config: Config, addresses: readonly ServerAddress[]): string {
  const plugins = [...choosePlugins(config, { isDryRun: false, moduleAt: () => undefined }).keys()]
  const summaries = plugins.map((name) => FEATURES[name].summary?.(config) ?? {})
  const hasIdleCertificate =
    config.ssl_certificate !== undefined && addresses.every(({ protocol }) => protocol === 'http')
  const rows: Row[] = [
    ...addresses.flatMap((address, index) => addressRows(config, address, index)),
    ['Root', config.document_root],
    ['Config', configFileOf(config)],
    ['Preset', config.preset],
    ['Access', whoCanDoWhat(summaries, addresses)],
    ...summaries.flatMap(({ rows: own = [] }) => own),
    ['Features', plugins.filter((_name, at) => !summaries[at]?.isIdle).join(', ')],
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
