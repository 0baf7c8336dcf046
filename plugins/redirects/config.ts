import {
  checked,
  type ConfigWith,
  type OptionRows,
  unlessEmpty,
  type Warnings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import { STATUSES } from './rule.js'
import { RuleTable } from './table.js'

export interface Redirect {
  /** A path from `/`, or an http(s) URL. It may use the captures. */
  to: string
  /** 301, 302, 303, 307 or 308. With 200, the site answers from `to`, and the client sees no redirect. Default: 301. */
  status?: number
}

/** By path: `/old`, `/docs/:page` or `/blog/*`. As text, a rule is `/old=/new` or `/old=/new 302`. */
export type RedirectRules =
  | string
  | Readonly<Record<string, string | Redirect>>
  | readonly (string | (Redirect & { from: string }) | readonly [from: string, to: string | Redirect])[]

export interface RedirectsOptions extends MountOptions {
  /** The first match wins. */
  rules: RedirectRules
}

export const section = 'Rewrites'

const REDIRECT_SCHEMA = {
  type: ['string', 'object'],
  properties: { to: { type: 'string' }, status: { enum: STATUSES } },
  required: ['to'],
  additionalProperties: false,
}

export const options = {
  redirects: {
    type: checked<RedirectRules, [string, Required<Redirect>][]>(
      '/FROM=TO[ STATUS],...',
      { type: ['string', 'array', 'object'], additionalProperties: REDIRECT_SCHEMA },
      (raw) => new RuleTable(raw).rules.map(({ from, to, status }) => [from, { to, status }]),
    ),
    accumulates: true,
    help: 'Paths that have moved, with :name and * as captures. 301 unless set; 200 rewrites inside the site.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): RedirectsOptions | false {
  const rules = unlessEmpty(config.redirects)
  return rules !== undefined && { rules }
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  const table = new RuleTable(config.redirects ?? [])
  return table.rules.flatMap((rule) => {
    const first = table.find(rule.samplePath)?.rule ?? rule
    return [
      first !== rule && `redirects: ${rule.from} never applies, since ${first.from} comes first`,
      rule.from === '/*' &&
        rule.status === 200 &&
        !rule.to.includes(':splat') &&
        `redirects: /* also takes the paths of real files; fallback ${rule.to} would not`,
    ]
  })
}
