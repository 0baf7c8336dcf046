import { type Config, OPTION_NAMES, type OptionName, originsOf } from '../config/model.js'
import { loadModules } from '../config/modules.js'
import { openScriptsWarning, warningsFor } from '../config/warnings.js'
import { buildApp } from '../server/app.js'
import { oneLine } from '../site/log-text.js'
import { checkAddresses, checkLogFiles, checkPermissions } from './check-machine.js'
import { configFromArguments } from './find-config.js'
import { findSettingFiles, surveyAccessFiles, surveyDigestFiles } from './survey.js'

function shown(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no'
  if (!Array.isArray(value))
    return typeof value === 'string' ? value : JSON.stringify(value).replace(/^"|"$/g, '')
  return value.map((item) => (Array.isArray(item) ? item.join('=') : shown(item))).join(', ')
}

function describe(config: Config, name: OptionName): string[] {
  const value = name === 'state_store' ? config[name]?.replace(/\/\/.*@/, '//...@') : config[name]
  return value === undefined
    ? []
    : [`${name.padEnd(26)} ${oneLine(shown(value))}  (${originsOf(config).get(name)?.place ?? 'default'})`]
}

/** `meerkat check`: all that a start checks, except whether the ports are free. */
export async function check(args: readonly string[]): Promise<void> {
  const config = await configFromArguments(args)
  const warnings = [openScriptsWarning(config) ?? [], warningsFor(config)].flat()
  const warn = (warning: string): void => void warnings.push(warning)
  checkLogFiles(config)
  await checkAddresses(config)
  const { fastify, site } = buildApp({
    config: () => config,
    isDryRun: true,
    modules: await loadModules(config),
  })
  site.add('report', 'check', (_visit, problem) => warn(problem))
  await fastify.ready()
  const found = await findSettingFiles(site, warn)
  const folderFiles = found.filter(({ name }) => name.endsWith('/.htpasswd')).map(({ path }) => path)
  warnings.push(
    ...surveyDigestFiles(config, folderFiles),
    ...(config.enable_htaccess ? await surveyAccessFiles(site, found) : []),
  )
  await fastify.close()
  warnings.push(...checkPermissions(config, folderFiles))

  const lines = [
    ...OPTION_NAMES.flatMap((name) => describe(config, name)),
    '',
    ...warnings.map((warning) => `warning: ${oneLine(warning)}`),
  ]
  process.stdout.write(`${lines.join('\n')}\nThe configuration is valid.\n`)
}
