import type { Socket } from 'node:net'
import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { methodNotAllowed } from '../../lib/http/index.js'
import { onEveryExchange } from '../../lib/serving/index.js'
import {
  Application,
  definePlugin,
  type Outcome,
  type Site,
  type Step,
  type Visit,
} from '../../lib/site/index.js'
import { parsePath, type StatusOptions } from './config.js'
import { count, PROMETHEUS_TYPE, toPrometheus } from './prometheus.js'

export type { StatusOptions }

function stepAt(
  site: Site,
  path: string,
  name: string,
  answer: (visit: Visit) => Outcome | Promise<Outcome>,
): Step {
  return (visit, target) => {
    if (site.localPath(target.path) !== path) return undefined
    visit.note?.(`${name}: ${path}`)
    // OPTIONS is what HAProxy asks by default.
    if (!['GET', 'HEAD', 'OPTIONS'].includes(visit.request.method))
      return methodNotAllowed(undefined, { headers: { allow: 'GET, HEAD, OPTIONS' } })
    void visit.reply.header('cache-control', 'no-store')
    return answer(visit)
  }
}

function addHealth(site: Site, path: string): void {
  let isClosing = false
  Application.of(site.scope).answersWhileDraining = true
  site.scope.addHook('preClose', (done) => {
    isClosing = true
    done()
  })
  // Among the steps that admit a client, it comes after the ACL and before any login.
  const answer = ({ reply }: Visit): Outcome =>
    reply
      .code(isClosing ? 503 : 200)
      .type('text/plain; charset=utf-8')
      .send(isClosing ? 'draining\n' : 'ok\n')
  site.add('admit', 'health', stepAt(site, path, 'health check', answer), { dependsOn: [] })
  site.acceptMethods(['GET', 'HEAD', 'OPTIONS'])
}

function addMetrics(site: Site, path: string): void {
  const { metrics, isStandalone } = Application.of(site.scope)
  // The ports of a server of our own do this themselves.
  if (!isStandalone) {
    site.scope.server.on('connection', (socket: Socket) => {
      metrics.connections++
      socket.once('close', () => metrics.connections--)
    })
  }
  onEveryExchange(site, 'metrics', (exchange) => count(metrics, exchange))
  const answer = async ({ reply }: Visit): Promise<Outcome> => {
    const text = toPrometheus(await metrics.readAll())
    void reply.type(PROMETHEUS_TYPE).send(text)
    return 'answered'
  }
  site.add('handle', 'metrics', stepAt(site, path, 'metrics', answer), { dependsOn: [] })
}

const status: FastifyPluginAsync<StatusOptions> = definePlugin<StatusOptions>(
  'status',
  ['healthPath', 'metricsPath'],
  (site, { healthPath, metricsPath }) => {
    const [health, metrics] = [healthPath, metricsPath].map((path) =>
      path === undefined ? path : parsePath(path),
    )
    if (health === metrics)
      throw new ConfigError('give a path for health, for metrics, or a different one for each')
    if (health !== undefined) addHealth(site, health)
    if (metrics !== undefined) addMetrics(site, metrics)
  },
)

export default status
