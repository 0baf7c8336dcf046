import { until } from './client.js'
import { findProgram } from './programs.js'
import { freePort, launch } from './servers.js'
import { tree } from './tree.js'

/** A Redis of the test's own, which it may stop and start again. */
export async function startRedis(t, settings = []) {
  const port = await freePort()
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      Object.assign(
        redis,
        launch(t, ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', tree(t).dir, ...settings], {
          program: [findProgram('redis-server')],
        }),
      )
      await until(() => redis.output.stdout.includes('Ready to accept'))
      return redis
    },
    stop: () => redis.child.kill('SIGKILL') && redis.exited,
  }
  return redis.start()
}
