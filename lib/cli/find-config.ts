import { existsSync, statSync } from 'node:fs'
import { isIP } from 'node:net'
import { dirname, join, resolve } from 'node:path'
import { isatty } from 'node:tty'
import {
  choose,
  type Chosen,
  type Config,
  configFileOf,
  everyConfigIn,
  isMongoose5Tls,
  keepSecrets,
  type OptionName,
  OPTIONS,
  readConfigFile,
  readEnvironment,
  resolveConfig,
  type Source,
  sourceOf,
} from '../config/index.js'
import { ConfigError } from '../errors/index.js'
import { USUAL_CONFIG_NAMES } from '../files/index.js'
import { type Listener, listeners } from '../options/index.js'
import { oneLine } from '../text/index.js'
import type { CommandLine } from './command-line.js'
import { ensureSelfSigned } from './self-signed.js'

/** Where a certificate comes from that `--https` has made. */
export const SELF_SIGNED = 'self-signed by --https'

function usualFiles(): string[] {
  const besideCommand = dirname(process.argv[1] ?? '.')
  const all = ['.', besideCommand].flatMap((folder) => USUAL_CONFIG_NAMES.map((name) => join(folder, name)))
  // CivetWeb's file counts only where there is none of the others, not even beside the command.
  const rank = (path: string): number => Number(/civetweb\.conf$/i.test(path))
  return all.sort((a, b) => rank(a) - rank(b))
}

function sortWords({ words, config }: CommandLine): { file?: string; folder?: string } {
  const found = { file: config, folder: undefined as string | undefined }
  for (const word of words) {
    if (!existsSync(word)) {
      const hint = /^\d+$/.test(word) ? `; for a port, write --port ${word}` : ''
      throw new ConfigError(`there is no config file or folder "${oneLine(word)}"${hint}`)
    }
    const kind = statSync(word).isDirectory() ? 'folder' : 'file'
    if (found[kind] !== undefined)
      throw new ConfigError(`give one ${kind}, not both "${oneLine(found[kind])}" and "${oneLine(word)}"`)
    found[kind] = word
  }
  return found
}

function oneSetting(name: OptionName, value: unknown, location: string): Source {
  return { ...sourceOf({}), settings: [{ name, value, location }] }
}

function checkedPort(text: string, source: string): number {
  if (/^\d{1,5}$/.test(text.trim()) && Number(text) <= 65535) return Number(text)
  throw new ConfigError(`${source}: "${oneLine(text)}" is not a port from 0 to 65535`)
}

function checkedHost(text: string): string {
  const host = text.replace(/^\[(.*)\]$/, '$1')
  if (isIP(host) !== 0 || /^(?![\d.]+$)\w[\w.-]*$/.test(host)) return host
  throw new ConfigError(`--host: "${oneLine(text)}" is not an address such as 127.0.0.1, ::1 or localhost`)
}

/** Nothing if they cannot be read. The load then says why. */
function givenListeners(chosen: Chosen): Listener[] | undefined {
  const { value = OPTIONS.listening_ports.default, base = '.' } = chosen.get('listening_ports') ?? {}
  try {
    return listeners.read(value, base)
  } catch {
    return undefined
  }
}

/** What is not given stays, so that another port does not open a private server to the network. */
function addressSource(chosen: Chosen, { host, port: given, tls, https }: CommandLine): Source[] {
  const isFree = Boolean(chosen.get('preset')?.value) && !chosen.has('listening_ports')
  const port = given ?? (isFree && process.env.PORT ? process.env.PORT : undefined)
  const all = givenListeners(chosen)
  if (!all || (host ?? port ?? tls ?? https) === undefined) return []
  const portSource = given === undefined ? 'PORT' : '--port'
  const changes = {
    ...(host !== undefined && { host: checkedHost(host), dualStack: checkedHost(host) === '::' }),
    ...(port !== undefined && { port: checkedPort(port, portSource), path: undefined }),
  }
  const kept = (port === undefined ? all : all.slice(0, 1)).map((listener) => listener.with(changes))
  const needsTls = (tls ?? https ?? isMongoose5Tls(chosen)) && kept.every(({ role }) => role !== 'https')
  if (needsTls && kept.every(({ path }) => path !== undefined))
    throw new ConfigError('a Unix socket has no TLS: give a port with --port')
  const changed = kept.map((each) =>
    needsTls && each.path === undefined ? each.with({ role: 'https' }) : each,
  )
  return [oneSetting('listening_ports', changed, port !== undefined && given === undefined ? portSource : '')]
}

/** Beneath the file and the flags, so that they can turn HTTP/2 off. */
async function httpsSources(chosen: Chosen): Promise<Source[]> {
  const hasOwn = Boolean(chosen.get('ssl_certificate')?.value)
  return [
    oneSetting('enable_http2', true, '--https'),
    oneSetting(
      'ssl_certificate',
      hasOwn || chosen.has('ssl_key') ? undefined : await ensureSelfSigned(),
      SELF_SIGNED,
    ),
  ]
}

/** The file, then the environment, then the flags. A reload keeps the file of `first`. */
export async function configFromCommandLine(line: CommandLine, first?: Config): Promise<Config> {
  const { file: named, folder } = sortWords(line)
  const file = named ?? (first ? configFileOf(first) : usualFiles().find(existsSync))
  const fromFile = file === undefined ? undefined : await readConfigFile(file)
  const given = [
    oneSetting('show_requests', isatty(1) ? true : undefined, 'terminal'),
    ...(fromFile ? [fromFile] : []),
    readEnvironment(process.env),
    sourceOf({ document_root: folder, show_requests: line.quiet && false }),
    line.flags,
  ]
  const chosen = choose(given, [])
  const sources = [
    ...(line.https ? await httpsSources(chosen) : []),
    ...given,
    ...addressSource(chosen, line),
  ]
  // A file beside the command must not make the command's folder the default root.
  const config = resolveConfig(sources, named !== undefined && fromFile ? fromFile.base : process.cwd(), file)
  // Writers may store any sensitive name among plain files, and the next start would load these.
  const hasPlainFiles = everyConfigIn(config).some((each) => each.plain_files)
  return keepSecrets(config, hasPlainFiles ? usualFiles().map((path) => resolve(path)) : [])
}
