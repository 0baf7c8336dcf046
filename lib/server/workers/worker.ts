import { type Config, CONFIG_FILE, keepSecrets, loadConfig } from '../../config/index.js'
import { Runtime } from '../runtime.js'
import type { Reload } from '../service.js'
import { openChannel, type PackedConfig, type PrimaryCalls, type WorkerCalls } from './channel.js'

async function unpack({ json, file, secrets }: PackedConfig): Promise<Config> {
  return keepSecrets(
    await loadConfig({ ...(JSON.parse(json) as object), [CONFIG_FILE]: file } as object),
    secrets,
  )
}

/** One of several processes that serve. The primary tells it what to do, and holds the shared state. */
export function runWorker(): void {
  let runtime: Runtime | undefined
  let reload: Reload | undefined
  const calls: WorkerCalls = {
    async start(config) {
      runtime = new Runtime(await unpack(config), { store: primary })
      runtime.metrics.readAll = () => primary.sumMetrics()
      await runtime.start()
      return runtime.addresses
    },
    async prepare(config) {
      reload = await runtime?.prepareReload(await unpack(config))
    },
    async finishReload(commits) {
      await (commits ? reload?.commit() : reload?.abort())
      reload = undefined
    },
    ping: () => Promise.resolve(),
    readMetrics: () => Promise.resolve(runtime?.metrics.read()),
    report: (message) => Promise.resolve(runtime?.report(message)),
    async stop(drainMs) {
      await runtime?.stop(drainMs)
      process.exit(0)
    },
  }
  const primary = openChannel<PrimaryCalls>(process as Parameters<typeof openChannel>[0], calls, [
    'read',
    'replace',
    'markOnce',
    'hello',
    'sumMetrics',
  ])
  // A terminal sends these two to the whole group, and the primary decides what they mean.
  process.on('SIGINT', () => undefined).on('SIGHUP', () => undefined)
  process.on('SIGTERM', () => void calls.stop(undefined))
  void primary.hello()
}
