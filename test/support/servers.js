import { spawn } from 'node:child_process'
import { once } from 'node:events'
import net from 'node:net'
import { fileURLToPath } from 'node:url'
import Fastify from 'fastify'
import { createServer } from 'fastify-meerkat'
import { clientFor, until } from './client.js'
import { tree } from './tree.js'

export const COMMAND = fileURLToPath(new URL('../../dist/lib/cli/main.js', import.meta.url))

/** A host application that `build` fills, listening on loopback. */
export async function host(t, build, options = {}) {
  const app = Fastify({ forceCloseConnections: true, ...options })
  t.teardown(() => app.close())
  await build(app)
  return { app, ...clientFor(await app.listen({ host: '127.0.0.1', port: 0 })) }
}

/** A whole server in this process, on a scratch tree. `options` may be a function of that tree. */
export async function serve(t, files = {}, options = {}, prepare = () => {}) {
  const disk = tree(t, files)
  const server = await createServer({
    document_root: disk.root,
    listening_ports: '127.0.0.1:0',
    error_log_file: disk.at('errors.log'),
    ...(typeof options === 'function' ? options(disk) : options),
  })
  t.teardown(() => server.stop({ drainMs: 0 }))
  await prepare(server, disk)
  await server.start()
  const logged = (pattern) =>
    until(() => disk.read('errors.log').match(pattern), `${pattern} in the error log`)
  return { server, logged, ...disk, ...clientFor(server.addresses[0].url) }
}

export function launch(t, args, { program = [process.execPath, COMMAND], ...options } = {}) {
  const child = spawn(program[0], [...program.slice(1), ...args], { detached: true, ...options })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) child[name].on('data', (data) => (output[name] += data))
  const exited = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }))
  t.teardown(() => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL')
  })
  return { child, output, exited }
}

/** Runs the command to its end. */
export const runCommand = (t, args, options) => launch(t, args, options).exited

/** Starts the command, or another program that prints its URL. */
export async function startCommand(t, args, options) {
  const running = launch(t, args, options)
  const [url] = await until(() => {
    if (running.child.exitCode !== null) throw new Error(`did not start: ${running.output.stderr}`)
    return running.output.stdout.match(/https?:\/\/[^/\s]+/)
  }, 'the start-up message')
  return { ...running, ...clientFor(url) }
}

/** The message with which an application refuses to start. */
export async function startFailure(build) {
  const app = Fastify()
  try {
    await build(app)
    await app.ready()
  } catch (error) {
    return error.message
  } finally {
    await app.close()
  }
  return 'it started'
}

export async function freePort() {
  const probe = net.createServer()
  await once(probe.listen(0, '127.0.0.1'), 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  return port
}
