import { randomBytes, randomUUID } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import { type as systemName } from 'node:os'
import { VERSION } from '../../../lib/text/index.js'
import { bytesOf } from '../bytes.js'
import type { HostFunctions } from './machine.js'
import type { PageRun } from './page-run.js'

/** As many as a float holds exactly. */
const RANDOM_BITS = 53

/** What `mg` tells of the server and its machine. */
export const SERVER_FUNCTIONS: HostFunctions<PageRun> = {
  system: () => [systemName()],
  system_info: () => [JSON.stringify({ version: VERSION, os: systemName() })],
  options: ({ job }) => job.shownOptions.flat().map(bytesOf),
  status_text: (_run, status) => [STATUS_CODES[Number(status)]],
  time: (_run, isSinceStart) => [isSinceStart ? process.uptime() : Date.now() / 1000],
  random: () => [Number(BigInt.asUintN(RANDOM_BITS, randomBytes(8).readBigUInt64LE()))],
  uuid: () => [`{${randomUUID().toUpperCase()}}`],
  media_type(run, path) {
    const answer = run.ask('media-type', String(path), 0)
    return ['type' in answer ? answer.type : undefined]
  },
  keep_alive(run, isWanted) {
    if (typeof isWanted === 'boolean') run.closesConnection = !isWanted
    return [run.job.request.mayKeepAlive && !run.closesConnection]
  },
}
