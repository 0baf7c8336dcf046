import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { onEveryExchange } from '../../lib/serving/index.js'
import { definePlugin, type Site } from '../../lib/site/index.js'
import { errorLine } from '../../lib/text/index.js'
import { type Format, FORMATS } from './access-line.js'
import { type LoggingOptions, STANDARD_OUTPUT } from './config.js'
import { dumpTraffic } from './hexdump.js'
import { LogFile } from './log-file.js'

export type { LoggingOptions }

function openLog(site: Site, path: string, mode: number): LogFile {
  if (typeof path !== 'string' || path === '') throw new ConfigError('the path of a log file must be text')
  const log = new LogFile(path, mode, (trouble) => site.report(trouble))
  if (path !== STANDARD_OUTPUT) site.addSecret(path)
  site.scope.addHook('onClose', (_scope, done) => {
    // The `close` events of the last responses may still be queued.
    setImmediate(() => {
      log.close()
      done()
    })
  })
  return log
}

function logRequests(site: Site, log: LogFile, format: Format): void {
  const isColoured = log.isTerminal && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
  onEveryExchange(site, 'access-log', (exchange) => log.write(format(exchange, isColoured)))
}

const logging: FastifyPluginAsync<LoggingOptions> = definePlugin<LoggingOptions>(
  'logging',
  ['accessLogFile', 'accessLogFormat', 'showRequests', 'errorLogFile', 'hexdumpFile'],
  (site, { accessLogFile, accessLogFormat = 'combined', showRequests, errorLogFile, hexdumpFile }) => {
    if (!Object.hasOwn(FORMATS, accessLogFormat))
      throw new ConfigError(`accessLogFormat is one of ${Object.keys(FORMATS).join(', ')}`)
    if (errorLogFile !== undefined) {
      const log = openLog(site, errorLogFile, 0o640)
      site.add('report', 'error-log', (visit, message) =>
        log.write(errorLine(visit, message, log.isTerminal)),
      )
    }
    if (accessLogFile !== undefined)
      logRequests(site, openLog(site, accessLogFile, 0o640), FORMATS[accessLogFormat])
    if (showRequests && accessLogFile !== STANDARD_OUTPUT)
      logRequests(site, openLog(site, STANDARD_OUTPUT, 0), FORMATS.short)
    if (hexdumpFile !== undefined) {
      if (site.scope.initialConfig.http2)
        throw new ConfigError('hexdumpFile cannot see HTTP/2 traffic: leave it out')
      dumpTraffic(site.scope.server, openLog(site, hexdumpFile, 0o600))
      // It declares nothing, so whoever debugs with the dump sees the pipeline answer every request.
      site.add('observe', 'hexdump', () => undefined)
    }
  },
)

export default logging
