import { make, required } from '../../../lib/http/browser/dom.js'
import { refresh } from '../../../lib/http/browser/listing-parts.js'

export interface Question {
  title: string
  /** The word on the button. */
  action: string
  isDangerous?: boolean
  content: HTMLElement
  /** Makes the change, or gives the problem, which keeps the dialog open. The signal tells that it was closed. */
  attempt: (signal: AbortSignal) => Promise<string | undefined>
}

const dialog = required('#question', HTMLDialogElement)
const note = required('#question-note', HTMLElement)
const cancel = required('#cancel', HTMLElement)
const confirm = required('#confirm', HTMLButtonElement)

export function showProblem(text = ''): void {
  Object.assign(note, { textContent: text, className: 'problem' })
}

export function showNote(text: string): void {
  Object.assign(note, { textContent: text, className: '' })
}

export function allowAction(isAllowed: boolean): void {
  confirm.disabled = !isAllowed
}

function conclude(problem: string | undefined, nextFocus: HTMLElement): void {
  showProblem(problem)
  allowAction(true)
  if (problem === undefined) dialog.close()
  else nextFocus.focus()
}

/** The signal tells that the dialog was closed. */
export function ask({ title, action, isDangerous, content, attempt }: Question): AbortSignal {
  const closing = new AbortController()
  const { signal } = closing
  required('#question-title', HTMLElement).textContent = title
  required('#question-content', HTMLElement).replaceChildren(content)
  Object.assign(confirm, { textContent: action, className: isDangerous ? 'danger' : 'primary' })
  showNote('')
  allowAction(true)

  async function submit(): Promise<void> {
    allowAction(false)
    content.inert = true
    const problem = await attempt(signal)
    content.inert = false
    if (!signal.aborted) conclude(problem, content instanceof HTMLInputElement ? content : cancel)
    await refresh()
  }

  dialog.onsubmit = (event) => {
    event.preventDefault()
    void submit()
  }
  // The event of the last question may come after this one has opened.
  const onClose = (): void => {
    if (!dialog.open) closing.abort()
  }
  dialog.addEventListener('close', onClose, { signal })
  dialog.showModal()
  return signal
}

export function askName(
  title: string,
  action: string,
  value: string,
  attempt: (name: string) => Promise<string | undefined>,
): void {
  const input = make('input', { value, ariaLabel: 'Name', required: true, autocomplete: 'off' })
  ask({
    title,
    action,
    content: input,
    attempt: async () => {
      const name = input.value.trim()
      return /\/|^\.{0,2}$/.test(name) ? 'A name cannot be empty, be . or .. or hold a slash.' : attempt(name)
    },
  })
  const dot = value.lastIndexOf('.')
  input.setSelectionRange(0, dot > 0 ? dot : value.length)
}

cancel.onclick = () => dialog.close()
