// Follows a page of the manual from top to bottom, as its reader would:
// - A block after the words "save this as `NAME`" becomes that file.
// - Each line of an `sh` block is run, except one that installs something. A server runs until the next one starts.
// - In a `console` block, each `$` line is run, and must print the lines below it in that order, among others.
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { clientFor, until } from './client.js'
import { COMMAND, freePort, launch } from './servers.js'
import { link, tree } from './tree.js'

export const TOP = fileURLToPath(new URL('../..', import.meta.url))
export const read = (name) => fs.readFileSync(path.join(TOP, name), 'utf8')

const INSTALLS = /^(sudo |npm install )/
const SERVES = /^(\w+=\S+ )*(meerkat(?! (check|explain|convert|-A)\b)|node \S+\.mjs)/

export function blocksIn(text) {
  return [...text.matchAll(/^((?:.+\n)*)\n?^```(\w*)\n([^]*?)^```$/gm)].map(([, before, language, code]) => ({
    language,
    code,
    name: /save\sthis\sas\s`(.+?)`/i.exec(before)?.[1],
  }))
}

/** A scratch project that has the package, its command, and a home folder. */
export function projectWith(t, files) {
  const project = tree(t, {
    'node_modules/fastify-meerkat': link(TOP),
    'node_modules/fastify': link(`${TOP}/node_modules/fastify`),
    'node_modules/express': link(`${TOP}/node_modules/express`),
    'bin/meerkat': link(COMMAND),
    'bin/node': link(process.execPath),
    ...files,
  })
  const inherited = Object.entries(process.env).filter(([name]) => !/^(XDG_.*|.*_proxy|PORT)$/i.test(name))
  const own = { HOME: project.dir, PATH: `${project.at('bin')}:${process.env.PATH}`, BROWSER: 'true' }
  return { ...project, env: { ...Object.fromEntries(inherited), ...own } }
}

/**
 * `listening` takes the place of the page's own ports, which may be taken or need root. `ports` maps further ones.
 * `onServer` is called with each line that has started a server. The result is the number of commands that ran.
 */
export async function follow(t, text, project, { listening = ['8080'], ports = {}, onServer } = {}) {
  const real = { ...ports }
  for (const entry of listening) real[parseInt(entry)] = await freePort()
  const withPorts = (code) =>
    code.replace(/(?<=127\.0\.0\.1:|port: |listen\()\d+/g, (port) => real[port] ?? port)
  const env = {
    ...project.env,
    MEERKAT_LISTENING_PORTS: listening
      .map((entry) => entry.replace(/\d+/, (port) => `127.0.0.1:${real[port]}`))
      .join(),
  }
  const start = (line) => launch(t, ['-c', line], { program: ['sh'], cwd: project.dir, env })
  let server
  let count = 0

  async function serve(line) {
    if (server) process.kill(-server.child.pid, 'SIGTERM')
    await server?.exited
    server = start(`exec env ${line}`)
    const url = `${/--https/.test(line) ? 'https' : 'http'}://127.0.0.1:${real[parseInt(listening[0])]}`
    const client = clientFor(url, { rejectUnauthorized: false })
    await until(() => {
      if (server.child.exitCode !== null) throw new Error(`${line}: ${server.output.stderr}`)
      return client.status('/', { method: 'OPTIONS' }).catch(() => false)
    }, line)
    await onServer?.(line, client)
  }

  async function run(line, wanted = []) {
    count++
    if (SERVES.test(line)) return serve(line)
    const { code, stdout, stderr } = await start(line).exited
    const printed = stdout.split('\n').map((each) => each.trim().replace(/ +/g, ' '))
    let at = 0
    const missing = wanted.filter((each) => (at = printed.indexOf(each.replace(/ +/g, ' '), at)) < 0)
    t.same([code, missing], [0, []], line, { stdout, stderr })
  }

  for (const { language, code, name } of blocksIn(withPorts(text))) {
    if (name) project.write({ [name]: code })
    else if (language === 'sh') {
      for (const line of code.trim().split('\n')) if (!INSTALLS.test(line)) await run(line)
    } else if (language === 'console') {
      for (const part of code.split(/^\$ /m).slice(1)) {
        const [line, ...wanted] = part.trim().split('\n')
        await run(line, wanted)
      }
    }
  }
  return count
}
