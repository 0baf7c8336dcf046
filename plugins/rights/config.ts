import { inspectDigestFile, isBelowLevel, type Level, LEVELS } from '../../lib/auth/index.js'
import {
  checked,
  type Circumstances,
  type ConfigWith,
  type OptionRows,
  orNothing,
  type Summary,
  type Survey,
  type Warnings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import { composed, listSome } from '../../lib/text/index.js'
import { ANY_USER, ANYONE, levelIn, OWNER, parseRules, type Rule } from './rules.js'

type Levels = Readonly<Record<string, Level>>

/** By path, then by who: a user's name, `'*'`, `'@users'` or `':user'`. As text, a rule is `/=*:read ada:write`. */
type Rules = Readonly<Record<string, Levels>> | string | readonly string[]

export interface RightsOptions extends MountOptions {
  /** Such as `{ '/': { '*': 'read' }, '/home/:user/': { ':user': 'write' } }`. The longest path decides alone. */
  rules: Rules
}

const MAX_RULES_SHOWN = 6

export const section = 'Access'

export const options = {
  rights: {
    type: orNothing(
      checked<Rules, Record<string, Levels>>(
        '/PATH=WHO:LEVEL ...,...',
        {
          type: ['string', 'array', 'object'],
          additionalProperties: { type: ['string', 'object'], additionalProperties: { enum: LEVELS } },
        },
        (raw) =>
          Object.fromEntries(
            parseRules(raw).map(({ prefix, levels }) => [prefix, Object.fromEntries(levels)]),
          ),
      ),
    ),
    accumulates: true,
    isGuard: true,
    help: 'Who may read, write or drop files, by path. The logins then only say who the users are.',
  },
} as const satisfies OptionRows

type Config = ConfigWith<typeof options> & {
  auth: string[] | undefined
  global_auth_file: string | undefined
  basic_auth_file: string | undefined
  dav_auth_file: string | undefined
}

const rulesOf = (config: Config): Rule[] => (config.rights ? parseRules(config.rights) : [])

export function pluginOptions({ rights }: Config): RightsOptions | false {
  return rights !== undefined && { rules: rights }
}

export function startWarnings(config: Config, { isSet }: Circumstances): Warnings {
  const rules = rulesOf(config)
  return [
    rules.some(({ levels }) => [...levels.keys()].some((who) => who !== ANYONE)) &&
      !['auth', 'global_auth_file', 'basic_auth_file', 'dav_auth_file'].some(isSet) &&
      'rights names users, but the site has no login: set auth or global_auth_file',
    ...rules.flatMap((rule) =>
      [...rule.levels].map(([who, level]) => {
        const granted = levelIn(rule, who === ANYONE ? undefined : who, who === OWNER)
        return (
          isBelowLevel(level, granted) &&
          `rights: ${rule.prefix} gives ${who} ${granted}, not ${level}, since the highest level that fits counts`
        )
      }),
    ),
  ]
}

export const warnings = startWarnings

export function inspect(config: Config, { files, warn }: Survey): void {
  const rules = rulesOf(config)
  // A misspelt path leaves the real folder to the rule above it.
  const absent = rules.filter(
    ({ prefix, ownerAt }) =>
      ownerAt < 0 && files.lookup(config.document_root, prefix.slice(0, -1)).kind === 'missing',
  )
  if (absent.length > 0) warn(`rights: the root has no ${listSome(absent.map(({ prefix }) => prefix))}`)

  const digestFiles = [config.global_auth_file, config.dav_auth_file].filter((path) => path !== undefined)
  const known = [
    ...(config.auth ?? []).map((login) => composed(login.slice(0, login.indexOf(':')))),
    ...digestFiles.flatMap((path) => [...inspectDigestFile(path, config.auth_domain, () => undefined)]),
  ]
  if (known.length === 0 || config.basic_auth_file !== undefined) return
  const named = new Set(rules.flatMap(({ levels }) => [...levels.keys()]))
  const unknown = [...named].filter((who) => ![ANYONE, ANY_USER, OWNER, ...known].includes(who))
  if (unknown.length > 0) warn(`rights: no login has the name ${listSome(unknown)}`)
}

const WORDS_FOR = new Map([
  [ANYONE, 'anyone'],
  [ANY_USER, 'users'],
  [OWNER, 'its owner'],
])

export function summary(config: Config): Summary {
  const lines = rulesOf(config)
    .toSorted((a, b) => (a.prefix < b.prefix ? -1 : 1))
    .map(({ prefix, levels }) => {
      const grants = [...levels].filter(([, level]) => level !== 'none')
      const phrases = grants.map(([who, level]) => `${WORDS_FOR.get(who) ?? who} can ${level}`)
      return `In ${prefix} ${phrases.join(', ') || 'nobody has access'}.`
    })
  const more =
    lines.length > MAX_RULES_SHOWN ? [`There are ${lines.length - MAX_RULES_SHOWN} more rules.`] : []
  return { access: [...lines.slice(0, MAX_RULES_SHOWN), ...more] }
}
