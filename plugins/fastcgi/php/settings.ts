import { ConfigError } from '../../../lib/errors/index.js'
import {
  checkLimit,
  inheritedVariables,
  parseArguments,
  parseInterpreters,
  type ProcessLimits,
} from '../../../lib/scripts/index.js'
import type { Site } from '../../../lib/site/index.js'
import { defaultWorkers, type FastcgiOptions, findPhp, MAX_WORKERS } from '../config.js'
import type { PoolSettings } from './pool.js'

/** PHP's own default is 500, and replacing processes that often takes a quarter of a small page's time. */
const DEFAULT_MAX_REQUESTS = '10000'

/** The pool must know PHP's limit, so it always sets it. 0 means none. */
function maxRequestsOf({
  PHP_FCGI_MAX_REQUESTS: given = DEFAULT_MAX_REQUESTS,
}: Record<string, string>): number {
  if (!/^\d{1,9}$/.test(given))
    throw new ConfigError(`PHP_FCGI_MAX_REQUESTS must be a whole number, not "${given}"`)
  // The first request of each process is our probe.
  return Number(given) === 0 ? 0 : Number(given) + 1
}

export function poolSettings(
  site: Site,
  { interpreter = '', interpreterArgs = [], phpWorkers = defaultWorkers(1) }: FastcgiOptions,
  extra: Record<string, string>,
  limits: Required<ProcessLimits>,
): PoolSettings {
  if ('PHP_FCGI_CHILDREN' in extra) throw new ConfigError('set php_workers instead of PHP_FCGI_CHILDREN')
  const maxRequests = maxRequestsOf(extra)
  return {
    ...limits,
    command: {
      program: findPhp(parseInterpreters(interpreter, '.')),
      args: parseArguments(interpreterArgs),
      env: { ...inheritedVariables(), ...extra, PHP_FCGI_MAX_REQUESTS: String(maxRequests) },
    },
    workers: checkLimit('phpWorkers', phpWorkers, MAX_WORKERS),
    maxRequests: maxRequests || Infinity,
    report: (line) => site.report(`php-cgi: ${line}`),
  }
}
