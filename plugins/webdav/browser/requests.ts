// The page speaks WebDAV like any other client.
import { required } from '../../../lib/http/browser/dom.js'

export interface Sending {
  headers?: Record<string, string>
  body?: Blob
  onStart?: (request: XMLHttpRequest) => void
}

const REASONS: Partial<Record<number, string>> = {
  0: 'The connection was lost.',
  401: 'You need to log in.',
  412: 'That name is taken.',
  423: 'It is locked.',
}

/** Not the page's own address, which may hold a name and password. */
export const here = location.origin + location.pathname
export const problem = required('#problem', HTMLElement)

export const urlOf = (path: string): string => here + path.split('/').map(encodeURIComponent).join('/')

export function send(
  method: string,
  url: string,
  { headers, body, onStart }: Sending = {},
): Promise<XMLHttpRequest> {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest()
    request.open(method, url)
    request.responseType = 'json'
    for (const pair of Object.entries({ Accept: 'application/json', ...headers }))
      request.setRequestHeader(...pair)
    request.onloadend = () => resolve(request)
    onStart?.(request)
    request.send(body)
  })
}

export function showProblem(name: string, reason: string): void {
  problem.hidden = false
  problem.append(`${name}: ${reason}\n`)
}

export function succeeded(name: string, request: XMLHttpRequest): boolean {
  const { status, statusText } = request
  if (status >= 200 && status < 300) return true
  showProblem(
    name,
    REASONS[status] ?? (request.response as { message?: string } | null)?.message ?? statusText,
  )
  return false
}

/** Shows the folder as it is now, and keeps any problem on the screen. */
export function reload(): void {
  sessionStorage.setItem(here, problem.textContent)
  location.reload()
}

problem.textContent = sessionStorage.getItem(here)
problem.hidden = !problem.textContent
sessionStorage.removeItem(here)
