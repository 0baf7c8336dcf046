import {
  type Config,
  OPTION_NAMES,
  type OptionName,
  OPTIONS,
  originsOf,
  type SiteConfig,
  sitesOf,
  startWarningsFor,
  unreadVariables,
  warningsFor,
} from '../../config/index.js'
import { buildDryRun } from '../../server/index.js'
import { Application } from '../../site/index.js'
import { oneLine } from '../../text/index.js'
import { checkAddresses, checkLogFiles, checkPermissions } from './machine.js'
import { readCommandLine } from '../command-line.js'
import { configFromCommandLine } from '../find-config.js'
import { overlapWarnings } from './overlaps.js'
import { surveySite } from './survey.js'

function shown(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no'
  if (!Array.isArray(value))
    return typeof value === 'string' ? value : JSON.stringify(value).replace(/^"|"$/g, '')
  return value.map((item) => (Array.isArray(item) ? item.map(shown).join('=') : shown(item))).join(', ')
}

function describe(config: Config, name: OptionName): string[] {
  const value = config[name]
  if (value === undefined || name === 'sites') return []
  const text = OPTIONS[name].type.masked?.(value) ?? shown(value)
  return [`${name.padEnd(26)} ${oneLine(text)}  (${originsOf(config).get(name)?.location ?? 'default'})`]
}

/** The options that the user or a preset has set, or else those left at their defaults. */
function describeOptions(config: Config, which: 'set' | 'default'): string[] {
  const names = OPTION_NAMES.filter((name) => originsOf(config).has(name) === (which === 'set'))
  return names.flatMap((name) => describe(config, name))
}

/** Only what the entry or its preset sets. */
function describeSite({ hosts, prefix, config }: SiteConfig): string[] {
  const heading = [hosts.join(', '), prefix].filter(Boolean).join(' at ')
  return ['', oneLine(`site ${heading}`), ...describeOptions(config, 'set').map((line) => `  ${line}`)]
}

/** `meerkat check`: all that a start checks, except whether the ports are free. */
export async function check(args: readonly string[]): Promise<void> {
  const config = await configFromCommandLine(readCommandLine(args))
  const warnings = [...unreadVariables(process.env), ...startWarningsFor(config), ...warningsFor(config)]
  const warn = (warning: string): void => void warnings.push(warning)
  checkLogFiles(config)
  await checkAddresses(config)
  const { fastify, site } = await buildDryRun({ config: () => config, loadsModules: true })
  site.add('report', 'check', (_visit, problem) => warn(problem))
  await fastify.ready()
  const needs = await surveySite(config, site, warn)
  const subsites = Application.of(fastify).sites.filter(({ parent }) => parent)
  for (const [at, entry] of sitesOf(config).entries()) {
    const warnOfSite = (warning: string): void => warn(`site ${entry.name}: ${warning}`)
    needs.push(...(await surveySite(entry.config, subsites[at] ?? site, warnOfSite)))
  }
  warnings.push(...(await overlapWarnings(config, site.files)))
  await fastify.close()
  warnings.push(...checkPermissions(config, needs))

  // What the user has set comes last, where a terminal still shows it.
  const lines = [
    ...describeOptions(config, 'default'),
    '',
    ...describeOptions(config, 'set'),
    ...sitesOf(config).flatMap(describeSite),
    '',
    ...[...new Set(warnings)].map((warning) => `warning: ${oneLine(warning)}`),
  ]
  process.stdout.write(`${lines.join('\n')}\nThe configuration is valid.\n`)
}
