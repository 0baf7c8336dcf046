// What the rules say of one path. Nothing here touches the disk.
import { isBelowLevel, type Level } from '../../lib/auth/index.js'
import { composed, folded } from '../../lib/text/index.js'
import { levelIn, type Rule } from './rules.js'

export interface Client {
  user?: string
  /** The folder name that `:user` stands for. */
  home?: string
}

export interface Decision {
  level: Level
  /** Absent if no rule covers the path. */
  rule?: Rule
  /** The path is that of the rule itself, and not one below it. */
  isTop?: boolean
}

export const lower = (a: Decision, b: Decision): Decision => (isBelowLevel(b.level, a.level) ? b : a)

/** Whether the shorter of the two lists is the start of the other. */
function agree(wanted: readonly string[], names: readonly string[], ownerAt: number): boolean {
  return wanted.every((name, at) => at === ownerAt || at >= names.length || name === names[at])
}

/** With `isDeep`, the lowest level of the path and of all that could lie below it. */
export function decide(rules: readonly Rule[], client: Client, path: string, isDeep = false): Decision {
  const names = composed(path).split('/').filter(Boolean)
  const foldedNames = names.map(folded)
  const by = (rule: Rule | undefined): Decision => {
    if (!rule) return { level: 'none' }
    const isOwner = client.home !== undefined && names[rule.ownerAt] === client.home
    return { level: levelIn(rule, client.user, isOwner), rule, isTop: rule.names.length === names.length }
  }
  const related = rules.filter((rule) => agree(rule.foldedNames, foldedNames, rule.ownerAt))
  const above = related.filter((rule) => rule.names.length <= names.length)
  // /PHOTOS is the folder /photos on one disk, and another folder on the next. So both readings must allow it.
  const own = lower(by(above.find((rule) => agree(rule.names, names, rule.ownerAt))), by(above[0]))
  const below = isDeep ? related.filter((rule) => rule.names.length > names.length) : []
  return below.map(by).reduce(lower, own)
}
