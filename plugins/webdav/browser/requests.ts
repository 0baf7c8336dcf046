// The page speaks WebDAV like any other client.
export interface Sending {
  headers?: Record<string, string>
  body?: Blob | string
  signal?: AbortSignal
  onProgress?: (sentBytes: number) => void
}

/** The status is 0 if none came. */
export interface Answer {
  status: number
  text: string
}

/** No file has this tag. The server checks all else first, so it answers 412 to what it would have allowed. */
export const ONLY_ASK = { 'If-Match': '"-"' }

export const TAKEN = 'That name is taken.'

const REASONS: Partial<Record<number, string>> = {
  0: 'The connection was lost.',
  401: 'You need to log in.',
  412: TAKEN,
  423: 'It is locked.',
}

/** Not `fetch`, which tells nothing of an upload's progress. */
export function send(
  method: string,
  url: string,
  { headers, body, signal, onProgress }: Sending = {},
): Promise<Answer> {
  if (signal?.aborted) return Promise.resolve({ status: 0, text: '' })
  return new Promise((resolve) => {
    const request = new XMLHttpRequest()
    request.open(method, url)
    for (const pair of Object.entries({ Accept: 'application/json', ...headers }))
      request.setRequestHeader(...pair)
    request.onloadend = () => resolve({ status: request.status, text: request.responseText })
    if (onProgress) request.upload.onprogress = ({ loaded }) => onProgress(loaded)
    signal?.addEventListener('abort', () => request.abort())
    request.send(body)
  })
}

function messageIn(text: string): string | undefined {
  try {
    return (JSON.parse(text) as { message?: string }).message
  } catch {
    return undefined
  }
}

/** Why a request failed, or nothing if it did not. */
export function problemOf({ status, text }: Answer): string | undefined {
  if (status >= 200 && status < 300) return undefined
  return REASONS[status] ?? messageIn(text) ?? `The server answered with status ${status}.`
}
