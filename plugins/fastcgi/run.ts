import type { FileEntry } from '../../lib/files/index.js'
import { unavailable } from '../../lib/http/index.js'
import {
  confirmScript,
  environmentFor,
  readOutput,
  type ScriptOutput,
  storedInput,
  Tether,
} from '../../lib/scripts/index.js'
import type { Site, Target, Visit } from '../../lib/site/index.js'
import type { BackEnd } from './back-end.js'
import { Exchange } from './exchange.js'

export interface FastcgiSettings {
  site: Site
  backEnd: BackEnd
  /** Every script of this back end is PHP, whatever its name. */
  isPhp: boolean
  inherited: Record<string, string>
  extra: Record<string, string>
  timeoutMs: number
  maxBodySize: number
}

/** A back end may take as long as this to open the file after our look, so a burst of requests can share one. */
const CONFIRMED_MS = 2

const confirmedAt = new WeakMap<FileEntry, number>()

function confirmInBursts(site: Site, script: FileEntry): void {
  const now = performance.now()
  if (now - (confirmedAt.get(script) ?? -Infinity) < CONFIRMED_MS) return
  confirmScript(site, script)
  confirmedAt.set(script, now)
}

export async function runScript(
  { site, backEnd, isPhp, inherited, extra, timeoutMs, maxBodySize }: FastcgiSettings,
  visit: Visit,
  target: Target,
  included?: { search: string },
): Promise<ScriptOutput> {
  const { path } = target.file
  const tether = new Tether(visit)
  // We cannot stop a script whose body breaks off, and PHP would take half a form for a whole one.
  const { chunks, length } = included ? {} : await storedInput(visit, maxBodySize)
  const variables = environmentFor(visit, target, {
    included,
    contentLength: length,
    inherited,
    extra,
    isPhp: isPhp || /\.php$/i.test(path),
  })
  const report = (line: string): void => visit.report(`${path}: ${line}`)

  for (;;) {
    const lease = await backEnd.lease(tether.onWait)
    try {
      if (tether.hasResponseEnded) throw unavailable()
      // After the wait: for a path that is gone, PHP would run whichever file it finds further up.
      confirmInBursts(site, target.file)
    } catch (error) {
      lease.release('unused')
      throw error
    }
    const exchange = (tether.script = new Exchange(lease, { name: backEnd.name, timeoutMs, report }))
    const isDelivered = lease.connection.begin(variables, Boolean(length))
    if (lease.wasIdle && !(await isDelivered)) {
      // The process died while it was idle. Nothing has run, so another may try.
      exchange.onClose('it was gone')
      continue
    }
    if (chunks && length) void exchange.feed(chunks, length)
    return readOutput(
      exchange,
      included ? undefined : visit,
      path,
      `${backEnd.name} must first send headers and an empty line`,
    )
  }
}
