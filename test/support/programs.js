import { execFile } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { promisify } from 'node:util'

export const run = promisify(execFile)

export function findProgram(name) {
  const folders = [...process.env.PATH.split(path.delimiter), '/usr/sbin']
  return folders.map((folder) => path.resolve(folder, name)).find((file) => fs.existsSync(file))
}

/** Options for a test that needs outside programs: it skips without them, but never under CI. */
export function needs(...programs) {
  const missing = programs.filter((name) => !findProgram(name))
  if (missing.length === 0) return {}
  if (process.env.CI === 'true') throw new Error(`CI needs ${missing.join(', ')}`)
  return { skip: `not installed: ${missing.join(', ')}` }
}

export const onLinux = { skip: process.platform !== 'linux' && 'needs Linux' }
export const asRoot = { skip: process.getuid?.() !== 0 && 'needs root' }

/** What a process has open below a folder. */
export function openFiles(folder, pid = process.pid) {
  return fs.readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      const target = fs.readlinkSync(`/proc/${pid}/fd/${fd}`)
      return target.startsWith(folder) ? [target] : []
    } catch {
      return []
    }
  })
}

/** The status and body of a curl call, with no proxy from the environment. */
export async function curl(...args) {
  const { stdout } = await run('curl', ['-s', '--noproxy', '*', '-w', '%{http_code}', ...args], {
    maxBuffer: 1 << 26,
  })
  return { status: Number(stdout.slice(-3)), text: stdout.slice(0, -3) }
}
