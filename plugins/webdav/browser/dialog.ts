import { required } from '../../../lib/http/browser/dom.js'

const dialog = required('dialog', HTMLDialogElement)
const answer = required('#answer', HTMLInputElement)
const confirm = required('#confirm', HTMLElement)

/** With `text`, it asks for a text, and gives that. */
export function ask(question: string, action: string, text?: string): Promise<string | boolean> {
  required('#question', HTMLElement).textContent = question
  confirm.textContent = action
  Object.assign(answer, { hidden: text === undefined, value: text ?? '' })
  dialog.returnValue = ''
  dialog.showModal()
  const dot = answer.value.lastIndexOf('.')
  answer.setSelectionRange(0, dot > 0 ? dot : answer.value.length)
  return new Promise((resolve) => {
    dialog.onclose = () =>
      resolve(dialog.returnValue === 'yes' && (text === undefined || answer.value.trim()))
  })
}

/** Gives an empty name if the reader cancels. */
export async function askName(question: string, action: string, text: string): Promise<string> {
  const name = String((await ask(question, action, text)) || '')
  return /\/|^\.\.?$/.test(name) ? askName('A name cannot be . or .. or hold a slash.', action, name) : name
}

required('#cancel', HTMLElement).onclick = () => dialog.close()
confirm.onclick = () => dialog.close('yes')
answer.onkeydown = (event) => {
  if (event.key !== 'Enter' || event.isComposing) return
  event.preventDefault()
  dialog.close('yes')
}
