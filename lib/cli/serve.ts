import { createServer, type Server } from '../server/server.js'
import { configFromArguments } from './find-config.js'
import { startMessage } from './start-message.js'

/** The first signal drains. A second one cuts the connections that are left. */
function stopOnSignals(server: Server): void {
  let isStopping = false
  const stop = (): void => {
    void server.stop(isStopping ? { drainMs: 0 } : {}).then(() => process.exit(0))
    isStopping = true
  }
  process.on('SIGINT', stop).on('SIGTERM', stop)
}

export async function serve(args: readonly string[]): Promise<void> {
  const config = await configFromArguments(args)
  const server = await createServer(config)
  stopOnSignals(server)
  await server.start()
  process.stdout.write(startMessage(config, server.addresses))
}
