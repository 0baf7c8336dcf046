// New folders, and renaming, moving and deleting.
import { make } from '../../../lib/http/browser/dom.js'
import { type Entry, here } from '../../../lib/http/browser/listing-parts.js'
import { counted, legible } from '../../../lib/http/browser/words.js'
import { FolderPicker } from './destination.js'
import { allowAction, ask, askName, type Question, showNote, showProblem } from './dialog.js'
import { facts, urlOf } from './page.js'
import { type Answer, ONLY_ASK, problemOf, send } from './requests.js'

const MAX_LINES = 5

function someOf(lines: readonly string[]): string {
  const rest = lines.length > MAX_LINES ? [`and ${lines.length - MAX_LINES} more`] : []
  return [...lines.slice(0, MAX_LINES), ...rest].join('\n')
}

function titleFor(verb: string, entries: readonly Entry[]): string {
  const [only] = entries
  return `${verb} ${only && entries.length === 1 ? `“${legible(only.name)}”` : counted(entries.length, 'item')}`
}

/** One failure does not stop the rest, and a second attempt takes only those that are left. */
function forEach(entries: readonly Entry[], change: (entry: Entry) => Promise<Answer>): Question['attempt'] {
  const left = new Set(entries)
  return async (signal) => {
    const problems: string[] = []
    for (const entry of left) {
      if (signal.aborted) break
      if (entries.length > 1) showNote(`${entries.length - left.size} of ${entries.length} done`)
      const answer = await change(entry)
      const problem = problemOf(answer)
      if (problem === undefined) left.delete(entry)
      else problems.push(`${legible(entry.name)}: ${problem}`)
      // Each further request would ask for the login again.
      if (answer.status === 401) break
    }
    return problems.length > 0 ? someOf(problems) : undefined
  }
}

function moveTo(url: string, { href }: Entry, headers = {}): Promise<Answer> {
  return send('MOVE', here() + href, { headers: { Destination: url, Overwrite: 'F', ...headers } })
}

export function newFolder(): void {
  askName('New folder', 'Create', '', async (name) => problemOf(await send('MKCOL', urlOf(name))))
}

export function rename([entry]: readonly Entry[]): void {
  if (!entry) return
  askName(titleFor('Rename', [entry]), 'Rename', entry.name, async (name) =>
    name === entry.name ? undefined : problemOf(await moveTo(urlOf(name), entry)),
  )
}

export function remove(entries: readonly Entry[]): void {
  const names = entries.length > 1 ? `${someOf(entries.map(({ name }) => legible(name)))}\n\n` : ''
  const folders = entries.some(({ isFolder }) => isFolder) ? 'A folder goes with everything in it. ' : ''
  ask({
    title: `${titleFor('Delete', entries)}?`,
    action: 'Delete',
    isDangerous: true,
    content: make('p', { textContent: `${names}${folders}This cannot be undone.` }),
    attempt: forEach(entries, ({ href }) => send('DELETE', here() + href)),
  })
}

/** A guest is not asked about, since the refusal would bring up a login box. */
async function whyNotInto(folder: string, [entry]: readonly Entry[]): Promise<string | undefined> {
  if (!entry || !facts.isLoggedIn) return undefined
  const answer = await moveTo(urlOf(entry.name, folder), entry, ONLY_ASK)
  return answer.status === 403 ? problemOf(answer) : undefined
}

export function move(entries: readonly Entry[]): void {
  const picker = new FolderPicker(entries)
  const closed = ask({
    title: `${titleFor('Move', entries)} to`,
    action: 'Move here',
    content: picker.element,
    attempt: forEach(entries, (entry) => moveTo(urlOf(entry.name, picker.url), entry)),
  })
  picker.start(async (listed) => {
    const { url, isAtStart } = picker
    allowAction(false)
    showProblem()
    const problem = (await listed) ?? (isAtStart ? undefined : await whyNotInto(url, entries))
    if (closed.aborted || url !== picker.url) return
    showProblem(problem)
    allowAction(!isAtStart && problem === undefined)
  })
}
