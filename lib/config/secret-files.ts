import { passwordFilesOf } from './combinations.js'
import { type Config, configFileOf } from './model.js'

const FORMER_SECRETS = Symbol('meerkat.formerSecrets')

/** A log or password file that a reload no longer names is still on the disk. */
export function keepSecrets(config: Config, files: readonly string[]): Config {
  return Object.assign(config, { [FORMER_SECRETS]: files })
}

/** Also those of a plugin that is off, or that cannot know which file its handler came from. */
export function secretFilesOf(config: Config & { [FORMER_SECRETS]?: string[] }): string[] {
  const files = [
    configFileOf(config),
    ...[config.ssl_certificate, config.ssl_ca_certificate, ...passwordFilesOf(config)],
    ...[config.access_log_file, config.error_log_file, config.hexdump_file, config.error_handler],
    ...config.listening_ports.flatMap(({ certificate, ca }) => [certificate, ca]),
    ...[...(config.handlers ?? []), ...(config.middleware ?? [])].map(({ module }) => module),
    ...(config[FORMER_SECRETS] ?? []),
  ]
  return [...new Set(files.filter((file) => file !== undefined))]
}
