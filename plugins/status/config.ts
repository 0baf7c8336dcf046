import { ConfigError } from '../../lib/errors/index.js'
import { resolveSegments } from '../../lib/http/index.js'
import {
  type Circumstances,
  type ConfigWith,
  ifAnySet,
  type OptionRows,
  orNothing,
  type Summary,
  text,
  type Warnings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export interface StatusOptions extends MountOptions {
  /** Answers 200 with no login, and 503 once the server is closing. Such as `'/healthz'`. */
  healthPath?: string
  /** Answers with figures in Prometheus's text format, behind the guards. Such as `'/metrics'`. */
  metricsPath?: string
}

export function parsePath(given: string): string {
  const path = /^\/[^?#*%\x00-\x1f]+$/.test(given) ? resolveSegments(given.trim()) : undefined
  if (path === undefined || path === '/') throw new ConfigError(`"${given}" is not a path such as /healthz`)
  return path
}

export const section = 'Logs'

export const options = {
  health_path: {
    type: orNothing(text('/PATH', parsePath)),
    isServerWide: true,
    help: 'A path that answers 200 with no login, and 503 while the server shuts down.',
  },
  metrics_path: {
    type: orNothing(text('/PATH', parsePath)),
    isServerWide: true,
    help: "A path that answers with Prometheus metrics, behind the top level's guards.",
  },
} as const satisfies OptionRows

type Config = ConfigWith<typeof options>

export function pluginOptions(config: Config): StatusOptions | false {
  return ifAnySet({ healthPath: config.health_path, metricsPath: config.metrics_path })
}

export function warnings(config: Config, { isSet }: Circumstances): Warnings {
  const isGuarded = [
    'access_control_list',
    'auth',
    'global_auth_file',
    'basic_auth_file',
    'protect_uri',
  ].some(isSet)
  return [
    config.metrics_path !== undefined &&
      !isGuarded &&
      'anyone who can connect may read metrics_path: protect_uri gives it a login',
  ]
}

export function summary({ health_path: health, metrics_path: metrics }: Config): Summary {
  const rows = Object.entries({ Health: health, Metrics: metrics })
  return { rows: rows.filter((row): row is [string, string] => row[1] !== undefined) }
}
