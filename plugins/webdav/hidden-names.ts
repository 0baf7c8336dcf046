import type { FileEntry } from '../../lib/files/index.js'
import { forbidden, type HttpError } from '../../lib/http/index.js'
import type { Visit } from '../../lib/site/index.js'

/** What the step that hides a file says of it, or nothing if the file is not hidden. */
export function whyHidden(visit: Visit, file: FileEntry): string | undefined {
  const { note } = visit
  let rule = 'hidden'
  visit.note = (decision) => (rule = decision)
  try {
    return visit.isHidden(file) ? rule : undefined
  } finally {
    visit.note = note
  }
}

export function hiddenNameRefusal(rule: string): HttpError {
  return forbidden('That name is not allowed: this server hides such files.', {
    cause: `a write is refused: ${rule}`,
  })
}
