import { isBelowLevel, type Level, LEVELS } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { composed, folded, splitRules, toRules } from '../../lib/text/index.js'

export const ANYONE = '*'
export const ANY_USER = '@users'
export const OWNER = ':user'

const MAX_RULES = 1000

export interface Rule {
  /** As in `/home/:user/`. */
  prefix: string
  names: string[]
  foldedNames: string[]
  /** Which of the names is `:user`, or -1. */
  ownerAt: number
  /** By a user's name, or by one of the three words above. No user has such a name: `levelIn` sees to that. */
  levels: Map<string, Level>
}

function parseNames(prefix: string): string[] {
  const names = composed(prefix).split('/').filter(Boolean)
  const isWrong = (name: string): boolean =>
    name !== OWNER && /^\.\.?$|^:|:user|[*|\x00-\x1f]|%[\da-f]{2}/i.test(name)
  if (!prefix.startsWith('/') || names.some(isWrong) || names.indexOf(OWNER) !== names.lastIndexOf(OWNER))
    throw new ConfigError(
      `"${prefix}" is not a path such as /photos/ or /home/:user/; it takes no pattern and no %-escapes`,
    )
  return names
}

/** A map, or text such as `*:read ada:write`. */
function pairsIn(given: unknown): [who: string, level: unknown][] {
  if (typeof given !== 'string') return given === null ? [] : toRules(given, 'WHO=LEVEL')
  return given
    .split(/[\s,]+/)
    .filter(Boolean)
    .map((word) => {
      const [, who, level] = /^(.+):(.*)$/.exec(word) ?? []
      if (who === undefined)
        throw new ConfigError(`"${word}" does not say who: write WHO:LEVEL, such as *:read`)
      return [who, level]
    })
}

function parseLevels(given: unknown, hasOwner: boolean): Map<string, Level> {
  const levels = new Map<string, Level>()
  for (const [written, word] of pairsIn(given)) {
    const who = composed(written.trim())
    const level = LEVELS.find((each) => typeof word === 'string' && each === word.trim().toLowerCase())
    if (!level) throw new ConfigError(`the level of ${who} must be one of ${LEVELS.join(', ')}`)
    if (who === OWNER ? !hasOwner : who !== ANY_USER && who !== ANYONE && /^$|^[@*]|[:,]/.test(who))
      throw new ConfigError(`"${who}" is not one user's name, *, @users, or :user with :user in the path`)
    if (levels.has(who)) throw new ConfigError(`${who} is given twice`)
    levels.set(who, level)
  }
  return levels
}

function parseRule([written, given]: [string, unknown]): Rule {
  const names = parseNames(written.trim())
  const prefix = ['', ...names, ''].join('/')
  const ownerAt = names.indexOf(OWNER)
  try {
    return {
      prefix,
      names,
      foldedNames: names.map(folded),
      ownerAt,
      levels: parseLevels(given, ownerAt >= 0),
    }
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${prefix}: ${error.message}`) : error
  }
}

/** The longest first. Of two as long, the one that names a folder goes before the one with `:user` in its place. */
export function parseRules(given: unknown): Rule[] {
  const rules = toRules(splitRules(given), '/PATH=WHO:LEVEL').map(parseRule)
  if (rules.length === 0 || rules.length > MAX_RULES)
    throw new ConfigError(`give from 1 to ${MAX_RULES} rules`)
  const seen = new Set<string>()
  for (const { prefix } of rules)
    if (seen.size === seen.add(folded(prefix)).size) throw new ConfigError(`${prefix} is given twice`)
  const fixedNames = ({ names, ownerAt }: Rule): number => (ownerAt < 0 ? names.length : ownerAt)
  return rules.sort((a, b) => b.names.length - a.names.length || fixedNames(b) - fixedNames(a))
}

/** The highest level that fits the client. */
export function levelIn({ levels }: Rule, user: string | undefined, isOwner: boolean): Level {
  const fitting = user === undefined ? [ANYONE] : [ANYONE, ANY_USER, ...(user === OWNER ? [] : [user])]
  let highest: Level = 'none'
  for (const who of isOwner ? [...fitting, OWNER] : fitting) {
    const level = levels.get(who) ?? 'none'
    if (isBelowLevel(highest, level)) highest = level
  }
  return highest
}

export function allowsWrites({ levels }: Rule): boolean {
  return [...levels.values()].some((level) => level === 'drop' || level === 'write')
}
