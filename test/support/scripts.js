import fs from 'node:fs'

export const sh = (body) => `#!/bin/sh\n${body}\n`
export const HEAD = "printf 'Content-Type: text/plain\\n\\n'"
export const PRINT_ENVIRONMENT = sh(`${HEAD}; env`)
export const variablesIn = (text) =>
  Object.fromEntries(
    text
      .trim()
      .split('\n')
      .map((line) => line.split(/=(.*)/, 2)),
  )

/** The processes that work in a folder, zombies aside. */
export function processesIn(folder) {
  return fs.readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && fs.readlinkSync(`/proc/${pid}/cwd`).startsWith(folder)
    } catch {
      return false
    }
  })
}

/** Children of a process, zombies included. */
export const childrenOf = (pid) =>
  fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean)
