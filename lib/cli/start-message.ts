import {
  choosePlugins,
  type Config,
  configFileOf,
  FEATURES,
  isLoopback,
  originsOf,
  readIdentity,
  sitesOf,
} from '../config/index.js'
import { NO_FOLDER } from '../files/index.js'
import { type Listener, openListeners, type Summary } from '../options/index.js'
import { hostInUrl, type ServerAddress } from '../server/index.js'
import { oneLine, VERSION } from '../text/index.js'
import { SELF_SIGNED } from './find-config.js'
import { outwardAddresses } from './network.js'

type Row = [label: string, text: string | undefined]

const MAX_NETWORK_URLS = 4
const MAX_SITES_SHOWN = 10

const isLocal = ({ host, path }: ServerAddress): boolean => path !== undefined || isLoopback(host)

function addressRows(address: ServerAddress, listener: Listener | undefined): Row[] {
  const { url, protocol, host, port, path } = address
  if (path !== undefined) return [['Socket', url]]
  const remark = listener?.role === 'redirect' ? ' (redirects to HTTPS)' : ''
  const isEverywhere = host === '0.0.0.0' || host === '::'
  const others = isEverywhere ? outwardAddresses(host === '::').slice(0, MAX_NETWORK_URLS) : []
  return [
    [isEverywhere || isLocal(address) ? 'Local' : 'Network', `${url}/${remark}`],
    ...others.map((other): Row => ['Network', `${protocol}://${hostInUrl(other)}:${port}/${remark}`]),
  ]
}

function rowsOfAddresses(config: Config, addresses: readonly ServerAddress[]): Row[] {
  const listeners = openListeners(config.listening_ports, addresses)
  return addresses.flatMap((address, at) => addressRows(address, listeners[at]))
}

/** A browser cannot check a self-signed certificate, so its user compares the fingerprint. */
function certificateRows(config: Config): Row[] {
  const file = config.ssl_certificate
  if (file === undefined || originsOf(config).get('ssl_certificate')?.location !== SELF_SIGNED) return []
  return [
    ['TLS', `Browsers will warn of the self-signed certificate in ${file}.`],
    ['SHA-256', readIdentity(file).own.fingerprint256],
  ]
}

function inWords(phrases: readonly (string | false | undefined)[]): string {
  const all = [...new Set(phrases)].filter((phrase) => typeof phrase === 'string')
  return [all.slice(0, -1).join(', '), ...all.slice(-1)].filter(Boolean).join(' and ')
}

function whoCanDoWhat(summaries: readonly Summary[], addresses: readonly ServerAddress[]): string[] {
  const sentences = summaries.flatMap(({ access = [] }) => access)
  if (sentences.length > 0) return sentences
  const where = addresses.every(isLocal) ? 'on this machine' : 'on the network'
  const who = ['Anyone', where, inWords(summaries.map(({ onlyThose }) => onlyThose))]
    .filter(Boolean)
    .join(' ')
  return [`${who} can ${inWords(summaries.map(({ allows }) => allows))}.`]
}

function summariesOf(config: Config): (Summary & { name: string })[] {
  const plugins = [...choosePlugins(config, { isDryRun: false, moduleAt: () => undefined }).keys()]
  return plugins.map((name) => ({ name, ...FEATURES[name].summary?.(config) }))
}

function siteRows(top: Config, addresses: readonly ServerAddress[]): Row[] {
  const sites = sitesOf(top)
  const covering = summariesOf(top).map(({ onlyThose }) => ({ onlyThose }))
  const rows = sites.slice(0, MAX_SITES_SHOWN).flatMap(({ name, config }): Row[] => {
    const summaries = summariesOf(config)
    const hasFiles = config.document_root !== NO_FOLDER
    return [
      ['Site', hasFiles ? `${name} from ${config.document_root}` : name],
      ...(hasFiles ? whoCanDoWhat([...covering, ...summaries], addresses) : []).map((text): Row => [
        '',
        text,
      ]),
      ...summaries.flatMap(({ rows: own = [] }) =>
        own.map(([label, text]): Row => ['', `${label} ${text}`.trim()]),
      ),
    ]
  })
  return [
    ...rows,
    ['Site', sites.length > MAX_SITES_SHOWN ? `and ${sites.length - MAX_SITES_SHOWN} more` : undefined],
  ]
}

/** The one that a phone is most likely to reach. */
export function networkUrl(config: Config, addresses: readonly ServerAddress[]): string | undefined {
  return rowsOfAddresses(config, addresses).find(
    ([label, url]) => label === 'Network' && url?.endsWith('/'),
  )?.[1]
}

export function startMessage(config: Config, addresses: readonly ServerAddress[]): string {
  const summaries = summariesOf(config)
  const hasFiles = config.document_root !== NO_FOLDER
  const hasIdleCertificate =
    config.ssl_certificate !== undefined && addresses.every(({ protocol }) => protocol === 'http')
  const rows: Row[] = [
    ...rowsOfAddresses(config, addresses),
    ...certificateRows(config),
    ['Root', hasFiles ? config.document_root : 'none'],
    ['Config', configFileOf(config)],
    ['Preset', config.preset],
    ...(hasFiles ? whoCanDoWhat(summaries, addresses) : []).map((text, at): Row => [
      at === 0 ? 'Access' : '',
      text,
    ]),
    // Rows that start with no label say more about access.
    ...summaries
      .map(({ rows: own = [] }) => own)
      .sort(([a], [b]) => Number(a?.[0] !== '') - Number(b?.[0] !== ''))
      .flat(),
    ['Features', summaries.flatMap(({ name, isIdle }) => (isIdle ? [] : name)).join(', ')],
    ...siteRows(config, addresses),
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
