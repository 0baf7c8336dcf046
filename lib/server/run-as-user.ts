import { spawnSync } from 'node:child_process'
import { ConfigError, errorMessage } from '../errors/index.js'

export interface Account {
  name: string
  uid: number
  gid: number
  groups: number[]
}

/** Node cannot look up a user's groups. `id` can, from whichever directory the system uses. */
export function findAccount(name: string): Account {
  if (!process.setuid) throw new ConfigError('run_as_user: this system cannot change the user of a process')
  const ask = (flag: string): number[] => {
    const { status, stdout, error } = spawnSync('id', [flag, '--', name], {
      encoding: 'utf8',
      env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
    })
    if (error) throw new ConfigError(`run_as_user: cannot run "id" to look up "${name}": ${error.message}`)
    if (status !== 0) throw new ConfigError(`run_as_user: there is no user "${name}"`)
    return stdout.trim().split(/\s+/).map(Number)
  }
  const [[uid = NaN], [gid = NaN], groups] = [ask('-u'), ask('-g'), ask('-G')]
  return { name, uid, gid, groups }
}

/** The user comes last, because only root may change the groups. */
export function switchTo({ name, uid, gid, groups }: Account): void {
  if (uid !== 0 && process.getuid?.() === uid && process.geteuid?.() === uid) return
  try {
    process.setgroups?.(groups)
    process.setgid?.(gid)
    process.setuid?.(uid)
  } catch (error) {
    throw new ConfigError(
      `run_as_user: cannot become "${name}", which only root can do (${errorMessage(error)})`,
    )
  }
}
