import type { MessagePort } from 'node:worker_threads'
import type { Bytes } from '../bytes.js'

/** An Emscripten build, as it lies in its package. */
export interface Library {
  script: string
  wasm: Uint8Array
}

export interface WorkerSetup {
  lua: Library
  sqlite: Library
  /** The code of the preload file. */
  preload: Bytes | undefined
  hasPercentTags: boolean
  maxMemory: number
  maxOutputSize: number
  /** Answers arrive on this port, and `doorbell` wakes the worker that waits for one. */
  answers: MessagePort
  doorbell: Int32Array
}

export interface PageRequest {
  fields: Record<string, Bytes | number | boolean | undefined>
  headers: [name: Bytes, value: Bytes][]
  body: Bytes
  /** The path of the page from its root. */
  scriptPath: Bytes
  mayKeepAlive: boolean
}

/** A page has its code in tags, a script is all code, and text is copied. */
export type Form = 'page' | 'script' | 'text'

export interface PageFile {
  /** Names the file in later questions. The page that was asked for is 0. */
  id: number
  /** Its URL path. A page can show its errors to the client, so Lua learns no disk path. */
  name: string
  content: Bytes
  form: Form
}

export interface Job {
  page: PageFile
  request: PageRequest
  shownOptions: [name: string, value: string][]
  /** On the scale of `Date.now()`. */
  deadline: number
  /** The name under which this run holds database locks. */
  ticket: string
}

export interface Answers {
  include: PageFile
  code: PageFile
  data: PageFile
  'media-type': { type: string | undefined }
  'new-database': { file: string }
  'existing-database': { file: string }
}

export interface Question<Kind extends keyof Answers = keyof Answers> {
  kind: Kind
  path: string
  /** The file that `path` is relative to. */
  from: number
}

export type Answer<Kind extends keyof Answers = keyof Answers> = Answers[Kind] | { refusal: string }

export interface PageOutput {
  kind: 'output'
  output: Uint8Array
  mayHaveHead: boolean
  /** The status unless the page wrote its own. */
  usualStatus: number
  closesConnection: boolean
}

export type Ending =
  | PageOutput
  | { kind: 'redirect'; uri: Bytes; location: string }
  | { kind: 'failed' | 'timeout'; message: string }

export type WorkerMessage = 'ready' | { question: Question } | { log: string } | { ending: Ending }
