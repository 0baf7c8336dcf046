import {
  type Config,
  keepSecrets,
  mainName,
  OPTIONS,
  secretFilesOf,
  startWarningsFor,
  unreadVariables,
} from '../config/index.js'
import { ConfigError, errorMessage } from '../errors/index.js'
import { createService, type Service } from '../server/index.js'
import { oneLine } from '../text/index.js'
import { type CommandLine, readCommandLine } from './command-line.js'
import { configFromCommandLine } from './find-config.js'
import { openInBrowser } from './open-browser.js'
import { qrCodeOf } from './qr-code.js'
import { networkUrl, startMessage } from './start-message.js'

/** What can only be set while the process starts. Certificates may change. */
function fixedAtStart({
  listening_ports: listeners,
  run_as_user,
  workers,
  state_store,
}: Config): Record<string, unknown> {
  const listening_ports = listeners
    .map((listener) => listener.with({ certificate: undefined }))
    .map((each) => each.toJSON())
    .join()
  return { listening_ports, run_as_user, workers, state_store }
}

/** The first signal drains. A second one cuts the connections that are left. */
function stopOnSignals(service: Service): void {
  let isStopping = false
  const stop = (): void => {
    void service.stop(isStopping ? 0 : undefined).then(() => process.exit(0))
    isStopping = true
  }
  process.on('SIGINT', stop).on('SIGTERM', stop)
}

function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) process.stderr.write(`warning: ${oneLine(warning)}\n`)
}

function reloadOnSignal(service: Service, line: CommandLine, first: Config, started: Promise<void>): void {
  let current = first
  const reload = async (): Promise<void> => {
    const config = await configFromCommandLine(line, first)
    const [before, after] = [fixedAtStart(first), fixedAtStart(config)]
    const changed = Object.keys(before).filter((name) => before[name] !== after[name])
    if (changed.length > 0) throw new ConfigError(`a change of ${changed.join(' or ')} needs a restart`)
    const warnings = startWarningsFor(config)
    keepSecrets(config, secretFilesOf(current))
    await (await service.prepareReload(config)).commit()
    printWarnings(warnings)
    current = config
    if (!line.quiet) process.stdout.write('The configuration was reloaded.\n')
  }
  const refuse = (error: unknown): void => {
    for (const fault of errorMessage(error).split('\n'))
      service.report(`reload refused, the old configuration goes on: ${fault}`)
  }
  let latest = started.catch(() => undefined)
  process.on('SIGHUP', () => {
    latest = latest.then(reload).catch(refuse)
  })
}

/** The title takes the place of the arguments in `ps`. */
function hidePasswordsFromOtherUsers({ flags }: CommandLine): void {
  if (flags.settings.some(({ name }) => 'masked' in OPTIONS[mainName(name)].type)) process.title = 'meerkat'
}

export async function serve(args: readonly string[]): Promise<void> {
  const line = readCommandLine(args)
  hidePasswordsFromOtherUsers(line)
  const config = await configFromCommandLine(line)
  const service = await createService(config, () => process.exit(1))
  stopOnSignals(service)
  const started = service.start()
  reloadOnSignal(service, line, config, started)
  await started
  printWarnings([...unreadVariables(process.env), ...startWarningsFor(config)])
  if (!line.quiet) process.stdout.write(startMessage(config, service.addresses))
  const shared = config.preset === 'share' ? networkUrl(config, service.addresses) : undefined
  if (shared !== undefined && !line.quiet && process.stdout.isTTY)
    process.stdout.write(await qrCodeOf(shared))
  const address = service.addresses.find(({ path }) => path === undefined)
  if (line.open && address) openInBrowser(`${address.url}/`)
}
