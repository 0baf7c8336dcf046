/** A file to send. Without one, it is an empty folder. */
export interface Source {
  /** Below the folder of the page. */
  path: string
  file?: File
  isUnreadable?: boolean
}

/** What becomes of an upload whose name is taken. */
export type IfTaken = 'ask' | 'replace' | 'number'

/** After `failed`, another try may work. After `refused`, none will. */
export type State = 'waiting' | 'sending' | 'done' | 'taken' | 'failed' | 'refused'

export interface Upload extends Source {
  /** Makes a folder once for all that were chosen together, and gives the path that it got. */
  makeFolder: (path: string) => Promise<string>
  ifTaken: IfTaken
  state: State
  sentBytes: number
  problem?: string
  /** The path under which it arrived. */
  savedAs?: string
  cancelling: AbortController
}

/** Why an upload has not arrived. */
export class Setback extends Error {
  readonly state: State
  readonly status: number | undefined

  constructor(state: State, message: string, status?: number) {
    super(message)
    this.state = state
    this.status = status
  }
}
