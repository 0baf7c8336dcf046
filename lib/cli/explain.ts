import { METHODS, STATUS_CODES } from 'node:http'
import { Readable } from 'node:stream'
import type { InjectOptions } from 'fastify'
import type { Config } from '../config/index.js'
import { ConfigError } from '../errors/index.js'
import { DRY_RUN_STATUS } from '../http/index.js'
import { parseAddress } from '../patterns/index.js'
import { buildDryRun } from '../server/index.js'
import { oneLine } from '../text/index.js'
import { readCommandLine } from './command-line.js'
import { configFromCommandLine } from './find-config.js'

export interface Question {
  url: string
  method?: string
  from?: string
  host?: string
  user?: string
  /** For COPY and MOVE. */
  destination?: string
}

export interface Explanation {
  steps: string[]
  /** Nothing if a script or a write would decide it. */
  status: number | undefined
}

const USAGE =
  'usage: meerkat explain [CONFIG] URL [--method NAME] [--from ADDRESS] [--host NAME] [--user NAME] [--destination PATH]'
const OWN_FLAG = /^--?(method|from|host|user|destination)(?:=(.*))?$/
const URL_PARTS = /^(?:https?:\/\/([^/?#]+)|(?=\/))([^#]*)/i

/** Without a body, these two would be refused before the interesting part. */
const BODIES: Partial<Record<string, string>> = {
  LOCK: '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>',
  PROPPATCH: '<propertyupdate xmlns="DAV:"><remove><prop><any/></prop></remove></propertyupdate>',
}

/** Puts questions to the real pipeline, in a dry run. */
export async function startExplainer(
  config: Config,
): Promise<{ explain: (question: Question) => Promise<Explanation>; close: () => Promise<void> }> {
  let steps: string[] = []
  let asked = { target: '', user: undefined as string | undefined }
  // `inject` would tidy the path, and the spelling may be the very thing in question.
  const { fastify, site } = await buildDryRun({ config: () => config, rewriteUrl: () => asked.target })
  site.add('observe', 'explain', (visit) => {
    visit.note = (decision) => {
      if (!steps.includes(decision)) steps.push(decision)
    }
    visit.assumedUser = asked.user
  })
  site.add('report', 'explain', (_visit, message) => void steps.push(`log: ${message}`))
  fastify.addHook('onSend', (_request, _reply, payload, done) => {
    if (payload instanceof Readable) payload.destroy()
    done(null, '')
  })
  await fastify.ready()

  async function explain({
    url,
    method = 'GET',
    from = '127.0.0.1',
    host,
    user,
    destination,
  }: Question): Promise<Explanation> {
    const [, authority, path] = URL_PARTS.exec(url) ?? []
    const verb = method.toUpperCase()
    if (path === undefined) throw new ConfigError(USAGE)
    if (!METHODS.includes(verb) || verb === 'CONNECT')
      throw new ConfigError(`--method: "${method}" cannot be explained`)
    if ((verb === 'COPY' || verb === 'MOVE') && destination === undefined)
      throw new ConfigError(`--method ${verb} needs --destination`)
    if (!parseAddress(from)) throw new ConfigError(`--from: "${from}" is not an IP address`)
    steps = []
    asked = {
      target: path.replace(/^\/?/, '/').replace(/[^\x21-\x7e]+/g, (text) => encodeURIComponent(text)),
      user,
    }
    const headers = {
      host: host ?? authority ?? 'localhost',
      ...(destination !== undefined && { destination }),
    }
    const request = {
      method: verb as InjectOptions['method'],
      url: '/',
      headers,
      remoteAddress: from,
      payload: BODIES[verb],
    }
    const { statusCode, headers: answer } = await fastify.inject(request)
    if (answer.location !== undefined) steps.push(`redirect to ${answer.location}`)
    return { steps, status: statusCode === DRY_RUN_STATUS ? undefined : statusCode }
  }
  return { explain, close: () => fastify.close() }
}

/** `meerkat explain`. Flags other than its own are options, as for a start. */
export async function explainCommand(args: readonly string[]): Promise<void> {
  const question: Partial<Question> = {}
  const rest: string[] = []
  const words = [...args]
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, name, attached] = OWN_FLAG.exec(word) ?? []
    if (name === undefined) rest.push(word)
    else if ((question[name as keyof Question] = attached ?? words.shift()) === undefined)
      throw new ConfigError(`${word} needs a value`)
  }
  const line = readCommandLine(rest)
  const url = line.words.pop()
  if (url === undefined || !URL_PARTS.test(url))
    throw new ConfigError(`${USAGE}\nThe URL starts with /, http:// or https://.`)

  const config = await configFromCommandLine(line)
  const { explain, close } = await startExplainer(config)
  const { steps, status } = await explain({ ...question, url }).finally(close)
  const result =
    status === undefined
      ? 'allowed; a script, a back end or the write itself decides the status'
      : `${status} ${STATUS_CODES[status] ?? ''}`
  const port = /^http:/i.test(url) ? Number(new URL(url).port || 80) : undefined
  const isRedirectPort = config.listening_ports.some(
    (listener) => listener.role === 'redirect' && listener.port === port,
  )
  const lines = [
    `${(question.method ?? 'GET').toUpperCase()} ${url} from ${question.from ?? '127.0.0.1'}${question.user ? ` as ${question.user}` : ''}`,
    ...(isRedirectPort ? ['  this port redirects to HTTPS, where the following applies'] : []),
    ...steps.map((step) => `  ${step}`),
    `Result: ${result}`,
  ]
  process.stdout.write(`${lines.map(oneLine).join('\n')}\n`)
}
