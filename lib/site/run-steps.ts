import { inspect } from 'node:util'
import type { Step, Visit } from './contract.js'

/** Nothing means that every step let the request go on. */
export type Verdict = 'answered' | Error | undefined

function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(`a step threw ${inspect(thrown)}`)
}

function judge(outcome: unknown, visit: Visit): Verdict {
  if (outcome === 'answered' || outcome === visit.reply) return 'answered'
  if (outcome instanceof Error) return outcome
  // A guard that returns false means to refuse, so no stray value may pass for consent.
  return new Error(`a step returned ${inspect(outcome)}; it may return nothing, "answered" or an error`)
}

/** An async step that returns the reply resolves to nothing, because a reply is a thenable. */
function isOver({ reply, request }: Visit): boolean {
  // Not `headersSent`: a page that is already streaming still asks the guards about its includes.
  return reply.sent || request.raw.socket.destroyed
}

/** Runs steps until one decides. It never throws, and makes no promise unless a step does. */
export function runSteps<Subject>(
  steps: readonly Step<Subject>[],
  visit: Visit,
  subject: Subject,
  from = 0,
): Verdict | Promise<Verdict> {
  try {
    for (let index = from; index < steps.length; index++) {
      const outcome = steps[index]?.(visit, subject)
      if (outcome === undefined) continue
      if (!(outcome instanceof Promise)) return judge(outcome, visit)
      return outcome.then((late: unknown) => {
        if (late !== undefined) return judge(late, visit)
        return isOver(visit) ? 'answered' : runSteps(steps, visit, subject, index + 1)
      }, toError)
    }
    return undefined
  } catch (thrown) {
    return toError(thrown)
  }
}

/** `await` without the promise, for a value that is usually there already. */
export function andThen<Value, Result>(
  value: Value | Promise<Value>,
  next: (value: Value) => Result | Promise<Result>,
): Result | Promise<Result> {
  return value instanceof Promise ? value.then(next) : next(value)
}
