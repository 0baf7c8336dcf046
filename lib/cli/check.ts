import {
  type Config,
  OPTION_NAMES,
  type OptionName,
  OPTIONS,
  originsOf,
  startWarningsFor,
  unreadVariables,
  warningsFor,
} from '../config/index.js'
import { buildDryRun } from '../server/index.js'
import { oneLine } from '../text/index.js'
import { checkAddresses, checkLogFiles, checkPermissions } from './check-machine.js'
import { readCommandLine } from './command-line.js'
import { configFromCommandLine } from './find-config.js'
import { surveySite } from './survey.js'

function shown(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no'
  if (!Array.isArray(value))
    return typeof value === 'string' ? value : JSON.stringify(value).replace(/^"|"$/g, '')
  return value.map((item) => (Array.isArray(item) ? item.map(shown).join('=') : shown(item))).join(', ')
}

function describe(config: Config, name: OptionName): string[] {
  const value = config[name]
  if (value === undefined) return []
  const text = OPTIONS[name].type.masked?.(value) ?? shown(value)
  return [`${name.padEnd(26)} ${oneLine(text)}  (${originsOf(config).get(name)?.location ?? 'default'})`]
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
  await fastify.close()
  warnings.push(...checkPermissions(config, needs))

  const lines = [
    ...OPTION_NAMES.flatMap((name) => describe(config, name)),
    '',
    ...[...new Set(warnings)].map((warning) => `warning: ${oneLine(warning)}`),
  ]
  process.stdout.write(`${lines.join('\n')}\nThe configuration is valid.\n`)
}
