import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import type { NetConnectOpts } from 'node:net'
import { availableParallelism, tmpdir } from 'node:os'
import { basename, resolve } from 'node:path'
import { ConfigError } from '../../lib/errors/index.js'
import {
  type ConfigWith,
  type List,
  type OptionRows,
  pairs,
  type Summary,
  type Survey,
  unlessEmpty,
  type Warnings,
  wholeNumber,
} from '../../lib/options/index.js'
import { compilePattern } from '../../lib/patterns/index.js'
import { inheritedVariables, lookUpProgram, type ProcessLimits } from '../../lib/scripts/index.js'
import type { SiteOptions } from '../../lib/site/index.js'
import type { Pairs } from '../../lib/text/index.js'

export interface FastcgiOptions extends SiteOptions, ProcessLimits {
  /** Back ends by pattern: `HOST:PORT`, `unix:PATH`, or `php` for a pool of php-cgi. The first match wins. */
  rules: Pairs
  /** How many processes the pool has. Default: two for each core, from 4 to 16. */
  phpWorkers?: number
  /** The pool's program, if its name is like `php-cgi`. Default: `php-cgi` from PATH. */
  interpreter?: Pairs
  /** For the pool's program. Text is split at blanks outside quotes. */
  interpreterArgs?: List
  /** More variables for every script. */
  environment?: Pairs
  /** In bytes. Default: 1 GiB. */
  maxBodySize?: number
}

export interface FastcgiRule {
  pattern: string
  /** In a form that reads back the same from any folder. */
  address: string
  /** The pool has none. */
  socket?: NetConnectOpts
}

export const MAX_WORKERS = 256
const POOL = 'php'
const HOST_AND_PORT = /^(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d{1,5})$/i

/** Each of the server's own workers has a pool, and they share the cores. */
export function defaultWorkers(pools: number): number {
  return Math.min(Math.max(Math.ceil((2 * availableParallelism()) / pools), 4), 16)
}

export function parseRule(key: string, address: string, base: string): FastcgiRule {
  const pattern = compilePattern(key).source
  if (address === POOL) return { pattern, address }
  if (/^unix:./.test(address)) {
    const path = resolve(base, address.slice('unix:'.length))
    return { pattern, address: `unix:${path}`, socket: { path } }
  }
  const [, name, ipv6, digits] = HOST_AND_PORT.exec(address) ?? []
  const port = Number(digits)
  if (!(port >= 1 && port <= 65_535)) throw new ConfigError(`"${address}" is not HOST:PORT, unix:PATH or php`)
  return { pattern, address, socket: { host: name ?? ipv6, port } }
}

/** The pool's program: a php-cgi among the interpreters, or else the one on PATH. */
export function findPhp(interpreters: readonly [string, string][], platform = process.platform): string {
  // There it listens only on TCP, where every local user could run code through it.
  if (platform === 'win32')
    throw new ConfigError(
      'the PHP pool does not run on Windows: start "php-cgi -b 127.0.0.1:9000" yourself and set fastcgi to **.php$=127.0.0.1:9000, or leave out --php',
    )
  const named = interpreters.find(([, program]) => /php.*cgi/i.test(basename(program)))
  const program = named?.[1] ?? lookUpProgram('php-cgi', '.')
  if (program === undefined)
    throw new ConfigError(
      'php-cgi is not on PATH: install it, as with "apt install php-cgi" or "brew install php"',
    )
  return program
}

export const runsFiles = true

export const section = 'Scripts'

export const options = {
  fastcgi: {
    type: pairs('PATTERN=ADDRESS', (key, value, base) => parseRule(key, value, base).address),
    accumulates: true,
    help: 'Has these files run by a FastCGI server at HOST:PORT or unix:PATH, or with php by a pool of php-cgi.',
  },
  php_workers: {
    type: wholeNumber('COUNT', 1, MAX_WORKERS),
    isInherited: true,
    help: 'How many processes the PHP pool has. Unless set, two for each core, from 4 to 16.',
  },
} as const satisfies OptionRows

type Config = ConfigWith<typeof options> & {
  cgi_interpreter: [string, string][] | undefined
  cgi_interpreter_args: string[] | undefined
  cgi_environment: [string, string][] | undefined
  cgi_timeout_ms: number
  num_threads: number
}

const rulesOf = ({ fastcgi = [] }: Config): FastcgiRule[] =>
  fastcgi.map(([key, value]) => parseRule(key, value, '.'))

const workersOf = (config: Config): number => config.php_workers ?? defaultWorkers(config.workers)

export function pluginOptions(config: Config): FastcgiOptions | false {
  const rules = unlessEmpty(config.fastcgi)
  return (
    rules !== undefined && {
      rules,
      phpWorkers: workersOf(config),
      interpreter: config.cgi_interpreter,
      interpreterArgs: config.cgi_interpreter_args,
      environment: config.cgi_environment,
      timeoutMs: config.cgi_timeout_ms,
      maxProcesses: config.num_threads,
      maxBodySize: config.max_body_size,
    }
  )
}

export function summary(config: Config): Summary {
  const pool = `a pool of ${workersOf(config)} php-cgi${config.workers > 1 ? ' for each worker' : ''}`
  return {
    allows: 'run scripts',
    rows: rulesOf(config).map(({ pattern, address, socket }) => [
      'FastCGI',
      `${pattern} to ${socket ? address : pool}`,
    ]),
  }
}

/** Laravel, Symfony and the like keep their code and data beside the folder that is meant for the web. */
export function startWarnings({ preset, document_root: root }: Config): Warnings {
  const hasIndex = (folder: string): boolean => existsSync(`${root}${folder}/index.php`)
  const inner = preset === 'php' && !hasIndex('') && ['/public', '/web'].find(hasIndex)
  return [
    inner &&
      `the root has no index.php, and the application's own files can be downloaded: serve ${root}${inner} instead`,
  ]
}

export function warnings(config: Config): Warnings {
  return rulesOf(config).map(({ address, socket }) => {
    if (!socket) {
      const hasNoSpares = workersOf(config) >= config.num_threads
      return (
        hasNoSpares &&
        'num_threads leaves no room above php_workers, so pages that call their own site can block the pool'
      )
    }
    if ('path' in socket) return !existsSync(socket.path) && `fastcgi: there is no socket ${socket.path}`
    const isLocal = /^(localhost|127(\.\d+){3}|::1)$/.test(socket.host ?? '')
    return (
      !isLocal && `fastcgi: ${address} gets requests unencrypted, and needs the scripts at the same paths`
    )
  })
}

export function inspect(config: Config, { warn, need }: Survey): void {
  if (rulesOf(config).every(({ socket }) => socket)) return
  need('write', tmpdir(), 'the PHP pool can have no socket')
  const program = findPhp(config.cgi_interpreter ?? [])
  const { status, stdout } = spawnSync(program, [...(config.cgi_interpreter_args ?? []), '-v'], {
    env: { ...inheritedVariables(), ...Object.fromEntries(config.cgi_environment ?? []) },
    encoding: 'utf8',
    timeout: 10_000,
  })
  if (status !== 0) warn(`"${program} -v" fails, so the PHP pool may not start: see cgi_interpreter_args`)
  else if (!stdout.includes('OPcache'))
    warn(`${program} has no opcache, so it compiles every page anew: install php-opcache`)
}
