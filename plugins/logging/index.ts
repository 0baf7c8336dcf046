import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { UNPARSED_REQUEST, type UnparsedRequest, whenResponseEnds } from '../../lib/http/index.js'
import { bodyBytesSent, countBodyBytes } from '../../lib/platform/index.js'
import { definePlugin, type Site } from '../../lib/site/index.js'
import { errorLine } from '../../lib/text/index.js'
import { accessLine, unparsedLine } from './access-line.js'
import type { LoggingOptions } from './config.js'
import { dumpTraffic } from './hexdump.js'
import { LogFile } from './log-file.js'

export type { LoggingOptions }

/** The status that nginx logs for a client that left before the answer. */
const CLIENT_LEFT = 499

function openLog(site: Site, path: string, mode: number): LogFile {
  if (typeof path !== 'string' || path === '') throw new ConfigError('the path of a log file must be text')
  const log = new LogFile(path, mode, (trouble) => site.report(trouble))
  site.addSecret(path)
  site.scope.addHook('onClose', (_scope, done) => {
    // The `close` events of the last responses may still be queued.
    setImmediate(() => {
      log.close()
      done()
    })
  })
  return log
}

function logRequests(site: Site, log: LogFile): void {
  site.scope.server.on(UNPARSED_REQUEST, (request: UnparsedRequest) => log.write(unparsedLine(request)))
  site.add('observe', 'access-log', (visit) => {
    const { raw } = visit.reply
    const { socket } = visit.request.raw
    // A closed socket no longer knows its peer.
    const client = visit.clientAddress
    let isFinished = false
    countBodyBytes(raw)
    raw.once('finish', () => (isFinished = !socket.destroyed))
    whenResponseEnds(visit.reply, () => {
      const status = raw.headersSent ? raw.statusCode : CLIENT_LEFT
      log.write(accessLine(visit, client, status, bodyBytesSent(raw, isFinished)))
    })
  })
}

const logging: FastifyPluginAsync<LoggingOptions> = definePlugin<LoggingOptions>(
  'logging',
  ['accessLogFile', 'errorLogFile', 'hexdumpFile'],
  (site, { accessLogFile, errorLogFile, hexdumpFile }) => {
    if (errorLogFile !== undefined) {
      const log = openLog(site, errorLogFile, 0o640)
      site.add('report', 'error-log', (visit, message) => log.write(errorLine(visit, message)))
    }
    if (accessLogFile !== undefined) logRequests(site, openLog(site, accessLogFile, 0o640))
    if (hexdumpFile !== undefined) {
      if (site.scope.initialConfig.http2)
        throw new ConfigError('hexdumpFile cannot see HTTP/2 traffic: leave it out')
      dumpTraffic(site.scope.server, openLog(site, hexdumpFile, 0o600))
    }
  },
)

export default logging
