// These load Fastify or `node:cluster` only when called. A host with its own Fastify, or a primary, never loads ours.
import type { Config } from '../config/index.js'
import type { App, AppOptions } from './app.js'
import type { Service } from './service.js'

export async function buildDryRun(options: AppOptions): Promise<App> {
  return (await import('./app.js')).buildApp({ ...options, isDryRun: true })
}

/** `onFailure` is called when no worker is left and none can be started. */
export async function createService(config: Config, onFailure: () => void): Promise<Service> {
  return config.workers === 1
    ? new (await import('./runtime.js')).Runtime(config)
    : new (await import('./workers/primary.js')).Primary(config, onFailure)
}

export async function serveAsWorker(): Promise<void> {
  ;(await import('./workers/worker.js')).runWorker()
}
