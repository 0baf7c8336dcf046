import { type DigestOptions, existingPasswordFile, inspectDigestFile } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { resolveSegments } from '../../lib/http/index.js'
import {
  type ConfigWith,
  digestOptions,
  type OptionRows,
  pairs,
  passwordFile,
  type Surroundings,
  type Survey,
  type Warnings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import { composed, type Pairs } from '../../lib/text/index.js'

export interface DigestAuthOptions extends MountOptions, DigestOptions {
  /** An `htdigest` file for everything. Without it, `.htpasswd` files guard their folders. */
  file?: string
  /** Files by the start of a path, such as `{ '/admin': 'admins.txt' }`. The first match goes before `file`. */
  protect?: Pairs
}

/** The key of a `protect_uri` entry, in the form in which paths are compared with it. */
export function parseProtectedPrefix(text: string): string {
  const prefix = text.startsWith('/') ? resolveSegments(text) : undefined
  // Taken literally, these would protect nothing while they seem to.
  if (prefix === undefined || /[*|]|\$$|%[\da-f]{2}/i.test(prefix)) {
    throw new ConfigError(
      `"${text}" is not the start of a path, such as /admin; it takes no pattern and no %-escapes`,
    )
  }
  return composed(prefix)
}

export const section = 'Access'

export const options = {
  global_auth_file: {
    type: passwordFile,
    aliases: ['global_passwords_file', 'g'],
    help: 'A digest password file for everything, in place of the .htpasswd files in folders.',
  },
  protect_uri: {
    type: {
      files: { role: 'passwords', of: (rules: [string, string][]) => rules.map(([, path]) => path) },
      ...pairs(
        '/PREFIX=FILE',
        (prefix, path, base) => parseProtectedPrefix(prefix) && existingPasswordFile(path, base),
      ),
    },
    aliases: ['P'],
    help: 'Digest password files by the start of the path. The first match wins.',
  },
} as const satisfies OptionRows

/** It is always on, because any folder may get a `.htpasswd` while the server runs. */
export function pluginOptions(
  config: ConfigWith<typeof options>,
  surroundings: Surroundings,
): DigestAuthOptions {
  return {
    ...digestOptions(config, surroundings),
    file: config.global_auth_file,
    protect: config.protect_uri,
  }
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  const prefixes = (config.protect_uri ?? []).map(([prefix]) => prefix.toLowerCase())
  return prefixes
    .filter((prefix, at) => prefixes.slice(0, at).some((earlier) => prefix.startsWith(earlier)))
    .map((prefix) => `protect_uri ${prefix} never applies: the first match wins, so put it first`)
}

export function inspect(config: ConfigWith<typeof options>, survey: Survey): void {
  const inFolders = survey.find('.htpasswd').map(({ path }) => path)
  for (const path of inFolders) survey.need('read', path, 'nobody can log in with it')
  const inUse = [
    ...(config.protect_uri ?? []).map(([, path]) => path),
    config.global_auth_file ?? inFolders,
  ].flat()
  for (const path of inUse) inspectDigestFile(path, config.auth_domain, survey.warn)
}
