// The few series that we have, in Prometheus's text format 0.0.4.
import type { Exchange } from '../../lib/http/index.js'
import type { Metrics, Readings } from '../../lib/state/index.js'

export const PROMETHEUS_TYPE = 'text/plain; version=0.0.4; charset=utf-8'

const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, Infinity].map((seconds) => ({
  seconds,
  name: `within ${seconds}`,
  label: seconds === Infinity ? '+Inf' : String(seconds),
}))
const STATUS = 'status '

/** Node sends no status above 999, so that label is bounded. */
export function count(metrics: Metrics, { status, bytes, ms = 0 }: Exchange): void {
  metrics.add(STATUS + String(status))
  metrics.add('bytes', bytes)
  metrics.add('seconds', ms / 1000)
  for (const { seconds, name } of BUCKETS) if (ms / 1000 <= seconds) metrics.add(name)
}

type Sample = [suffix: string, value: number | undefined]

function family(name: string, type: string, help: string, ...samples: Sample[]): string {
  const lines = samples.map(([suffix, value = 0]) => `meerkat_${name}${suffix} ${value}\n`)
  return `# HELP meerkat_${name} ${help}\n# TYPE meerkat_${name} ${type}\n${lines.join('')}`
}

export function toPrometheus({ totals, levels }: Readings): string {
  const byStatus = Object.keys(totals)
    .filter((name) => name.startsWith(STATUS))
    .sort()
    .map((name): Sample => [`{status="${name.slice(STATUS.length)}"}`, totals[name]])
  return [
    family('requests_total', 'counter', 'Requests that have ended, by status.', ...byStatus),
    family(
      'request_duration_seconds',
      'histogram',
      'From the head of a request to the end of its answer.',
      ...BUCKETS.map(({ name, label }): Sample => [`_bucket{le="${label}"}`, totals[name]]),
      ['_sum', totals.seconds],
      ['_count', totals['within Infinity']],
    ),
    family('response_bytes_total', 'counter', 'Bytes of the bodies that were sent.', ['', totals.bytes]),
    family('connections', 'gauge', 'Connections that are open.', ['', levels.connections]),
    family('connections_refused_total', 'counter', 'Connections beyond max_connections.', [
      '',
      totals.refused,
    ]),
    family('file_cache_hits_total', 'counter', 'Files that were taken from memory.', ['', totals.cacheHits]),
    family('file_cache_misses_total', 'counter', 'Files that were read from the disk.', [
      '',
      totals.cacheMisses,
    ]),
    family('scripts_running', 'gauge', 'Requests that a script is answering, or that wait for one.', [
      '',
      levels.scripts,
    ]),
  ].join('')
}
