import {
  checked,
  type ConfigWith,
  type List,
  LIST_SCHEMA,
  type OptionRows,
  type Summary,
  type Warnings,
} from '../../lib/options/index.js'
import { parseAcl } from '../../lib/patterns/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export interface AclOptions extends MountOptions {
  /** Such as `'+10.0.0.0/8,-10.0.0.7'`. The last match decides, and a client with no match is denied. */
  rules: string | readonly string[]
}

export const section = 'Access'

export const options = {
  access_control_list: {
    type: checked<List, string[]>('+SUBNET,-SUBNET,...', LIST_SCHEMA, (raw) =>
      parseAcl(raw).map((entry) => entry.text),
    ),
    aliases: ['l'],
    isGuard: true,
    help: 'Who may connect. The last match decides, and a client with no match is denied.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): AclOptions | false {
  return config.access_control_list !== undefined && { rules: config.access_control_list }
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  return [
    config.access_control_list?.every((entry) => entry.startsWith('-')) &&
      'access_control_list has no + entry, so it denies everyone',
  ]
}

export function summary(): Summary {
  return { onlyThose: 'whose address is allowed' }
}
