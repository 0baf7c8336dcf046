import { existsSync, statSync } from 'node:fs'
import { isIP } from 'node:net'
import { dirname, join } from 'node:path'
import { isatty } from 'node:tty'
import {
  type Config,
  configFileOf,
  loadFile,
  type OptionName,
  originsOf,
  readEnvironment,
  resolveConfig,
  type Source,
  sourceOf,
} from '../config/index.js'
import { ConfigError } from '../errors/index.js'
import { USUAL_CONFIG_NAMES } from '../files/index.js'
import { oneLine } from '../text/index.js'
import type { CommandLine } from './command-line.js'

function findUsualFile(): string | undefined {
  const besideCommand = dirname(process.argv[1] ?? '.')
  return ['.', besideCommand]
    .flatMap((folder) => USUAL_CONFIG_NAMES.map((name) => join(folder, name)))
    .find(existsSync)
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

/** What is not given stays, so that another port does not open a private server to the network. */
function addressSource(config: Config, { host, port: given }: CommandLine): Source | undefined {
  const isFree = config.preset !== undefined && !originsOf(config).has('listening_ports')
  const port = given ?? (isFree && process.env.PORT ? process.env.PORT : undefined)
  if (host === undefined && port === undefined) return undefined
  const portSource = given === undefined ? 'PORT' : '--port'
  const changes = {
    ...(host !== undefined && { host: checkedHost(host), dualStack: checkedHost(host) === '::' }),
    ...(port !== undefined && { port: checkedPort(port, portSource) }),
  }
  const kept = port === undefined ? config.listening_ports : config.listening_ports.slice(0, 1)
  const changed = kept.map((listener) => listener.with(changes))
  return oneSetting('listening_ports', changed, port !== undefined && given === undefined ? portSource : '')
}

/** The file, then the environment, then the flags. A reload keeps the file of `first`. */
export async function configFromCommandLine(line: CommandLine, first?: Config): Promise<Config> {
  const { file: named, folder } = sortWords(line)
  const file = named ?? (first ? configFileOf(first) : findUsualFile())
  const earlier = [oneSetting('show_requests', isatty(1) ? true : undefined, 'terminal')]
  const later = [
    readEnvironment(process.env),
    sourceOf({ document_root: folder, show_requests: line.quiet && false }),
    line.flags,
  ]
  // A file beside the command must not make the command's folder the default root.
  const defaultsBase = named === undefined ? process.cwd() : undefined
  const load = (...last: Source[]): Config | Promise<Config> =>
    file === undefined
      ? resolveConfig([...earlier, ...later, ...last], process.cwd())
      : loadFile(file, [...later, ...last], { earlier, defaultsBase })
  const config = await load()
  const address = addressSource(config, line)
  return address ? load(address) : config
}
