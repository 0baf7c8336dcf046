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

export function hiddenNameRefusal({ isSecret }: FileEntry, rule: string): HttpError {
  const why = isSecret
    ? 'this server keeps passwords, settings or logs under it'
    : 'this server hides such files'
  return forbidden(`That name is not allowed: ${why}.`, { cause: `a write is refused: ${rule}` })
}
