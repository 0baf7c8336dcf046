import { parentPort, workerData } from 'node:worker_threads'
import type { Job, WorkerSetup } from '../threads/messages.js'
import { LuaMachine } from './machine.js'
import { MainThread } from './main-thread.js'
import { pageFunctions } from './page-functions.js'
import { PageRun } from './page-run.js'
import { PRELUDES } from './preludes.js'
import { SERVER_FUNCTIONS } from './server-functions.js'
import { Connections } from './sqlite/connections.js'
import { sqliteFunctions } from './sqlite/functions.js'
import { WEB_FUNCTIONS } from './web-functions.js'

if (!parentPort) throw new Error('this module runs only as a worker')

const setup = workerData as WorkerSetup
const mainThread = new MainThread(parentPort, setup)
const connections = new Connections(setup.sqlite, setup.maxMemory)
const machine = await LuaMachine.load<PageRun>(
  setup,
  {
    ...pageFunctions,
    ...WEB_FUNCTIONS,
    ...SERVER_FUNCTIONS,
    ...sqliteFunctions(connections),
    preload: () => [setup.preload],
  },
  PRELUDES,
)

parentPort.on('message', (job: Job) => {
  const run = new PageRun(job, machine, mainThread, setup.maxOutputSize)
  const ending = run.execute()
  connections.closeAll()
  mainThread.tell({ ending })
})
mainThread.tell('ready')
