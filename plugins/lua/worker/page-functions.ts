import { randomBytes } from 'node:crypto'
import { workerData } from 'node:worker_threads'
import { BadHead } from '../../../lib/http/index.js'
import { bytesOf } from '../bytes.js'
import type { Answer, WorkerSetup } from '../threads/messages.js'
import type { LuaValue } from './lua-api.js'
import type { HostFunctions } from './machine.js'
import type { PageRun } from './page-run.js'
import { translatePage } from './template.js'

/** Its content, name, id and form; or nil and the reason. A page comes as Lua code. */
function fileValues(answer: Answer<'include'>): LuaValue[] {
  if ('refusal' in answer) return [undefined, bytesOf(answer.refusal)]
  const { content, name, id, form } = answer
  return [
    form === 'page' ? translatePage(content, (workerData as WorkerSetup).hasPercentTags) : content,
    bytesOf(name),
    id,
    form,
  ]
}

/** What the preludes call. They have checked the types of the arguments. */
export const pageFunctions: HostFunctions<PageRun> = {
  page: ({ job }) => fileValues(job.page),
  include: (run, path, from) => fileValues(run.ask('include', String(path), Number(from))),
  code: (run, path, from) => fileValues(run.ask('code', String(path), Number(from))),
  data: (run, path, from) => fileValues(run.ask('data', String(path), Number(from))),

  fields: ({ job }) =>
    Object.entries(job.request.fields).flatMap(([name, value]) => [
      name,
      typeof value === 'number' ? BigInt(value) : value,
    ]),
  script: ({ job }) => [job.page.form, job.request.scriptPath],
  headers: ({ job }) => job.request.headers.flat(),
  body: ({ job }) => [job.request.body],
  seed: () => [randomBytes(8).readBigInt64LE(), randomBytes(8).readBigInt64LE()],

  write(run, bytes, isValue) {
    const { output } = run
    const fits = isValue ? output.writeValue(String(bytes)) : output.write(String(bytes))
    if (!fits) run.fail(`the output is longer than ${output.maxSize} bytes`)
  },
  written: ({ output }) => [output.length],
  drop_late_head(run, start) {
    try {
      run.output.dropLateHead(Number(start))
    } catch (error) {
      // The rest of the head may be up to the page that included this one.
      if (!(error instanceof BadHead)) throw error
    }
  },

  with_location: (run, message) => [run.withPlace(String(message))],
  log: (run, message) => run.log(String(message)),
  begin_error_page(run) {
    run.output.clear()
    run.usualStatus = 500
  },
  exit: (run) => run.stop(run.finished()),
  redirect: (run, uri) => run.stop({ kind: 'redirect', uri: String(uri), location: run.location }),
}
