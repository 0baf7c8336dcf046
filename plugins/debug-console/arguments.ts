import { ConfigError } from '../../lib/errors/index.js'
import { badRequest } from '../../lib/http/index.js'
import { refuseUnknownOptions } from '../../lib/site/index.js'
import { nearestName } from '../../lib/text/index.js'

interface Kinds {
  string: string
  number: number
  integer: number
  boolean: boolean
}

/** Required unless it has a default or is optional. A boolean that is left out is false. */
export type DebugArgument = {
  [Kind in keyof Kinds]: {
    type: Kind
    description?: string
    default?: Kinds[Kind]
    optional?: boolean
    /** The only values allowed. */
    choices?: readonly Kinds[Kind][]
  }
}[keyof Kinds]

export type Declarations = Readonly<Record<string, DebugArgument>>

type ValueOf<Argument extends DebugArgument> =
  | (Argument extends { choices: readonly (infer Choice)[] } ? Choice : Kinds[Argument['type']])
  | (Argument extends { optional: true } ? undefined : never)

export type ValuesOf<Args extends Declarations | undefined> = Args extends Declarations
  ? { [Name in keyof Args]: ValueOf<Args[Name]> }
  : Partial<Record<string, string>>

type Value = Kinds[keyof Kinds]

const NAME = /^[a-z][\w-]{0,63}$/i
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i

export function toBoolean(text: string): boolean | undefined {
  if (/^(true|yes|on|1|)$/i.test(text)) return true
  return /^(false|no|off|0)$/i.test(text) ? false : undefined
}

function toNumber(text: string, holds: (number: number) => boolean): number | undefined {
  return DECIMAL.test(text) && holds(Number(text)) ? Number(text) : undefined
}

const KINDS: Record<keyof Kinds, [expected: string, parse: (text: string) => Value | undefined]> = {
  string: ['text', (text) => text],
  number: ['a number', (text) => toNumber(text, Number.isFinite)],
  integer: ['a whole number', (text) => toNumber(text, Number.isSafeInteger)],
  boolean: ['true or false', toBoolean],
}

export function checkDeclarations(declarations: Declarations): void {
  for (const [name, argument] of Object.entries(declarations)) {
    if (!NAME.test(name)) throw new ConfigError(`"${name}" cannot name an argument: start with a letter`)
    if (!Object.hasOwn(KINDS, (argument as Partial<DebugArgument> | null)?.type ?? ''))
      throw new ConfigError(`${name} needs a type: ${Object.keys(KINDS).join(', ')}`)
    refuseUnknownOptions(argument, ['type', 'description', 'default', 'optional', 'choices'])
    const [expected, parse] = KINDS[argument.type]
    const { choices = [], default: usual }: { choices?: readonly Value[]; default?: Value } = argument
    if (!Array.isArray(argument.choices ?? [])) throw new ConfigError(`the choices of ${name} must be a list`)
    if ([...choices, usual].some((value) => value !== undefined && parse(String(value)) !== value))
      throw new ConfigError(`the default and the choices of ${name} must be ${expected}`)
    if (usual !== undefined && argument.choices && !choices.includes(usual))
      throw new ConfigError(`the default of ${name} must be one of its choices`)
  }
}

export function isRequired(argument: DebugArgument): boolean {
  return argument.default === undefined && !argument.optional && argument.type !== 'boolean'
}

function convert(name: string, argument: DebugArgument, text: string | undefined): Value | undefined {
  // A form sends its empty fields too.
  if (text === undefined || (text === '' && argument.type !== 'boolean')) {
    if (isRequired(argument)) throw badRequest(`Give a value for "${name}".`)
    return argument.default ?? (argument.optional ? undefined : false)
  }
  const [expected, parse] = KINDS[argument.type]
  const choices: readonly Value[] | undefined = argument.choices
  const value = parse(text)
  if (value === undefined) throw badRequest(`"${name}" must be ${expected}.`)
  if (choices && !choices.includes(value)) throw badRequest(`"${name}" must be one of ${choices.join(', ')}.`)
  return value
}

/** Names that start with an underscore are the console's own. */
export function parseArguments(
  declarations: Declarations | undefined,
  fields: ReadonlyMap<string, string>,
): Record<string, Value | undefined> {
  const given = [...fields].filter(([name]) => !name.startsWith('_'))
  if (!declarations) return Object.setPrototypeOf(Object.fromEntries(given), null) as Record<string, string>
  const names = Object.keys(declarations)
  const [unknown] = given.find(([name]) => !names.includes(name)) ?? []
  if (unknown !== undefined) {
    const nearest = nearestName(unknown, names)
    const hint = nearest ? `Did you mean "${nearest}"?` : `This command has ${names.join(', ') || 'none'}.`
    throw badRequest(`There is no argument "${unknown.slice(0, 64)}". ${hint}`)
  }
  return Object.fromEntries(
    Object.entries(declarations).map(([name, argument]) => [name, convert(name, argument, fields.get(name))]),
  )
}
