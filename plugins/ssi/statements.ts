// `#set`, `#echo` and `#config`, which need nothing but the scope. Attributes take effect from left to right.
import type { Directive } from './directives.js'
import { type Codings, escapeEntities, recode } from './encodings.js'
import type { Scope } from './scope.js'
import { bytesOf, escapeClientText, type Text } from './text.js'

type Attributes = Directive['attributes']

export function unknownAttribute(key: string): Error {
  return new Error(`"${key}" is not known here`)
}

export function set(scope: Scope, attributes: Attributes): void {
  const codings: Codings = { decoding: 'none', encoding: 'none' }
  let name: Text | undefined
  if (!attributes.some(([key]) => key === 'value')) throw new Error('it needs a value')
  for (const [key, written] of attributes) {
    const value = scope.substitute(written)
    if (key === 'var') name = value
    else if (key === 'encoding' || key === 'decoding') codings[key] = value
    else if (key !== 'value') throw unknownAttribute(key)
    else if (name === undefined) throw new Error('var must come before value')
    else scope.variables.set(name, recode(value, codings))
  }
}

export function* echo(scope: Scope, attributes: Attributes): Generator<Text> {
  const codings: Codings = { decoding: 'none', encoding: 'entity' }
  for (const [key, written] of attributes) {
    const value = scope.substitute(written)
    if (key === 'var') {
      const found = scope.get(bytesOf(value))
      yield found === undefined ? scope.unsetMessage : recode(found, codings)
    } else if (key === 'encoding' || key === 'decoding') codings[key] = value
    else throw unknownAttribute(key)
  }
}

export function config(scope: Scope, attributes: Attributes): void {
  for (const [key, written] of attributes) {
    const value = scope.substitute(written)
    if (key === 'errmsg') scope.errorMessage = escapeClientText(value, escapeEntities)
    else if (key === 'echomsg') scope.unsetMessage = escapeClientText(value, escapeEntities)
    else if (key === 'timefmt') scope.timeFormat = scope.variables.timeFormat = value
    else if (key !== 'sizefmt') throw unknownAttribute(key)
    else if (value === 'abbrev' || value === 'bytes') scope.sizeFormat = value
    else throw new Error('sizefmt is abbrev or bytes')
  }
}
