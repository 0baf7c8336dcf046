import { methodNotAllowed, notFound } from '../http/index.js'
import type { Outcome, Visit } from '../site/index.js'

/** The answer to a method other than a read, for a target that can only be read. */
export function answerOtherMethod(visit: Visit): Outcome {
  if (visit.site?.routes.leavesMissesToHost(visit)) return notFound()
  const headers = { allow: 'GET, HEAD, POST, OPTIONS' }
  return visit.request.method === 'OPTIONS'
    ? visit.reply.headers(headers).send()
    : methodNotAllowed(undefined, { headers })
}
