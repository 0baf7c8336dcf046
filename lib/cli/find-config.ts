import { existsSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { type Config, configFileOf, loadFile, readFlags, resolveConfig, sourceOf } from '../config/index.js'
import { ConfigError } from '../errors/index.js'
import { USUAL_CONFIG_NAMES } from '../files/index.js'

function findUsualFile(): string | undefined {
  const besideCommand = dirname(process.argv[1] ?? '.')
  return ['.', besideCommand]
    .flatMap((folder) => USUAL_CONFIG_NAMES.map((name) => join(folder, name)))
    .find(existsSync)
}

/** What a command line asks for: `[CONFIG_FILE | FOLDER] [-option value]...`. A reload keeps the file of `first`. */
export async function configFromArguments(args: readonly string[], first?: Config): Promise<Config> {
  const named = args[0]?.startsWith('-') === false ? args[0] : undefined
  const flags = readFlags(args.slice(named === undefined ? 0 : 1))
  if (named !== undefined && !existsSync(named))
    throw new ConfigError(`there is no config file or folder "${named}"`)
  if (named !== undefined && !statSync(named).isDirectory()) return loadFile(named, [flags])

  const sources = [sourceOf({ document_root: named }), flags]
  const file = first ? configFileOf(first) : findUsualFile()
  // A file beside the command must not make the command's folder the default root.
  return file === undefined ? resolveConfig(sources, process.cwd()) : loadFile(file, sources, process.cwd())
}
