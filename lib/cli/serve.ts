import { type Config, keepSecrets, secretFilesOf, startWarningsFor } from '../config/index.js'
import { ConfigError, errorMessage } from '../errors/index.js'
import { createService, type Service } from '../server/index.js'
import { oneLine } from '../text/index.js'
import { configFromArguments } from './find-config.js'
import { startMessage } from './start-message.js'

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

function reloadOnSignal(
  service: Service,
  args: readonly string[],
  first: Config,
  started: Promise<void>,
): void {
  let current = first
  const reload = async (): Promise<void> => {
    const config = await configFromArguments(args, first)
    const [before, after] = [fixedAtStart(first), fixedAtStart(config)]
    const changed = Object.keys(before).filter((name) => before[name] !== after[name])
    if (changed.length > 0) throw new ConfigError(`a change of ${changed.join(' or ')} needs a restart`)
    keepSecrets(config, secretFilesOf(current))
    await (await service.prepareReload(config)).commit()
    current = config
    process.stdout.write('The configuration was reloaded.\n')
  }
  const refuse = (error: unknown): void => {
    for (const line of errorMessage(error).split('\n'))
      service.report(`reload refused, the old configuration goes on: ${line}`)
  }
  let latest = started.catch(() => undefined)
  process.on('SIGHUP', () => {
    latest = latest.then(reload).catch(refuse)
  })
}

export async function serve(args: readonly string[]): Promise<void> {
  const config = await configFromArguments(args)
  const service = await createService(config, () => process.exit(1))
  stopOnSignals(service)
  const started = service.start()
  reloadOnSignal(service, args, config, started)
  await started
  for (const warning of startWarningsFor(config)) process.stderr.write(`warning: ${oneLine(warning)}\n`)
  process.stdout.write(startMessage(config, service.addresses))
}
