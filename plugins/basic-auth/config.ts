import type { FailureOptions } from '../../lib/auth/index.js'
import {
  type Circumstances,
  type ConfigWith,
  type OptionRows,
  passwordFile,
  type Summary,
  type Surroundings,
  type Warnings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export interface BasicAuthOptions extends MountOptions, FailureOptions {
  /** A file as Apache's `htpasswd` writes it. */
  file: string
  /** Default: `'mydomain.com'`, as in Mongoose. */
  realm?: string
}

export const section = 'Access'

export const options = {
  basic_auth_file: {
    type: passwordFile,
    isGuard: true,
    help: 'An Apache htpasswd file for everything that has no password file of its own.',
  },
} as const satisfies OptionRows

export function pluginOptions(
  config: ConfigWith<typeof options>,
  { store }: Surroundings,
): BasicAuthOptions | false {
  return (
    config.basic_auth_file !== undefined && {
      realm: config.auth_domain,
      file: config.basic_auth_file,
      maxFailures: config.max_login_failures,
      store,
    }
  )
}

export function warnings(config: ConfigWith<typeof options>, { isPlainOutward }: Circumstances): Warnings {
  const hasBasic = config.basic_auth_file !== undefined || config.auth_schemes?.includes('basic')
  return [isPlainOutward && hasBasic && 'basic logins cross the network unencrypted: use a TLS port']
}

export function summary(): Summary {
  return { onlyThose: 'who logs in' }
}
