import { badGateway, BadHead, type ParsedHead, parseHead } from '../http/index.js'
import { sendInterim } from '../platform/index.js'
import type { Visit } from '../site/index.js'
import { withoutChunking } from './chunked.js'
import type { ScriptOutput } from './output.js'
import type { RunningScript } from './running-script.js'

const MAX_INTERIM_HEADS = 16
const NOTHING = Buffer.alloc(0)

async function* startingWith(first: Buffer, script: RunningScript): AsyncGenerator<Buffer> {
  if (first.length > 0) yield first
  yield* script.chunks()
}

async function readHead(script: RunningScript, start: Buffer): Promise<[ParsedHead, rest: Buffer]> {
  for (let seen = start; ;) {
    const parsed = parseHead(seen, { mayBeInterim: true })
    if (parsed) return [parsed, seen.subarray(parsed.length)]
    const chunk = await script.read()
    if (!chunk) {
      const printed =
        seen.length === 0
          ? 'no output'
          : `no empty line after ${JSON.stringify(seen.toString('utf8', 0, 80))}`
      throw new BadHead(`it ${await script.howItEnded()} with ${printed}`)
    }
    seen = seen.length === 0 ? chunk : Buffer.concat([seen, chunk])
  }
}

async function readAnswer(script: RunningScript, client: Visit | undefined): Promise<ScriptOutput> {
  let [{ head, isHttp }, rest] = await readHead(script, NOTHING)
  for (let count = 1; head.status < 200; count++) {
    if (count > MAX_INTERIM_HEADS) throw new BadHead(`it sent over ${MAX_INTERIM_HEADS} 1xx heads`)
    if (client) sendInterim(client.reply, head.status, head.headers)
    ;[{ head, isHttp }, rest] = await readHead(script, rest)
  }
  const { bytes, isAll } = await script.readAvailable()
  const start = bytes.length === 0 ? rest : Buffer.concat([rest, bytes])
  const body = startingWith(start, script)
  // Without a status line the header is a leftover, as from a script that relays another server's head.
  const isChunked = isHttp && head.headers.some((field) => /^transfer-encoding,chunked$/i.test(field.join()))
  if (!isChunked)
    return {
      status: head.status,
      reason: head.reason,
      headers: head.headers,
      body,
      whole: isAll ? start : undefined,
    }
  const headers = head.headers.filter(([name]) => name.toLowerCase() !== 'content-length')
  return { ...head, headers, body: withoutChunking(body) }
}

/**
 * Reads a script's output up to the end of its head. 1xx heads before it go to `client`, if there is one.
 * With no valid head, the error log gets the script's `path` and the `advice`.
 */
export async function readOutput(
  script: RunningScript,
  client: Visit | undefined,
  path: string,
  advice: string,
): Promise<ScriptOutput> {
  try {
    return await readAnswer(script, client)
  } catch (error) {
    script.abandon()
    throw error instanceof BadHead
      ? badGateway(undefined, { cause: `${path}: ${error.message}; ${advice}` })
      : error
  }
}
