import { type DebugArgument, isRequired, toBoolean } from './arguments.js'
import type { Command } from './commands.js'
import type { Fields } from './fields.js'
import { type Markup, markup } from './markup.js'

const INTERVALS = [0, 250, 1000, 5000, 30_000]

function hiddenInputs(fields: Fields, isKept: (name: string) => boolean): Markup[] {
  return [...fields]
    .filter(([name]) => isKept(name))
    .map(([name, value]) => markup`<input type="hidden" name="${name}" value="${value}">`)
}

function option(value: string | number, label: string, isSelected: boolean): Markup {
  return markup`<option value="${value}"${isSelected ? ' selected' : ''}>${label}</option>`
}

function control(name: string, argument: DebugArgument, given: string | undefined): Markup {
  const value = given ?? String(argument.default ?? '')
  const required = isRequired(argument) ? ' required' : ''
  if (argument.type === 'boolean') {
    const isChecked = given === undefined ? argument.default : toBoolean(given)
    // An empty box sends nothing, which would mean the default.
    const off = argument.default ? markup`<input type="hidden" name="${name}" value="false">` : ''
    return markup`${off}<input type="checkbox" name="${name}" value="true"${isChecked ? ' checked' : ''}>`
  }
  if (argument.choices) {
    const choices = [...(argument.default === undefined ? [''] : []), ...argument.choices.map(String)]
    const options = choices.map((choice) => option(choice, choice, choice === value))
    return markup`<select name="${name}"${required}>${options}</select>`
  }
  const type = argument.type === 'string' ? 'text' : 'number'
  const step = argument.type === 'number' ? markup` step="any"` : ''
  return markup`<input type="${type}"${step} name="${name}" value="${value}"${required}>`
}

export function argumentForm({ name, args, changesState }: Command, home: string, fields: Fields): Markup {
  const controls = Object.entries(args ?? {}).map(([key, argument]) => {
    const hint = argument.description ? markup` <small>${argument.description}</small>` : ''
    return markup`<label><span>${key}${hint}</span>${control(key, argument, fields.get(key))}</label>`
  })
  // What is posted must be in sight: a link could have put anything in the query.
  const undeclared = [...fields]
    .filter(([key]) => !args && !key.startsWith('_'))
    .map(([key, value]) => markup`<label><span>${key}</span><input name="${key}" value="${value}"></label>`)
  const view = changesState ? [] : hiddenInputs(fields, (key) => key.startsWith('_'))
  return markup`<form class="arguments" method="${changesState ? 'post' : 'get'}" action="${home}${name}" autocomplete="off">
${controls}${undeclared}${view}<button>${changesState ? 'Run' : 'Show'}</button></form>`
}

/** The filter and the refresh interval. It works without the script, which only spares the reloads. */
export function viewForm(fields: Fields, isTable: boolean, refreshMs: number): Markup {
  const intervals = [...new Set([...INTERVALS, refreshMs])]
    .sort((a, b) => a - b)
    .map((ms) => option(ms, ms === 0 ? 'off' : `every ${ms / 1000} s`, ms === refreshMs))
  const filter = markup`<input type="search" name="_filter" value="${fields.get('_filter')}" maxlength="200"
 placeholder="Filter rows" aria-label="Filter rows">`
  return markup`<form id="view" autocomplete="off">
${hiddenInputs(fields, (name) => name !== '_filter' && name !== '_refresh')}${isTable ? filter : ''}
<span id="status" role="status"></span>
<label>Refresh <select name="_refresh">${intervals}</select></label>
<noscript><button>Apply</button></noscript></form>`
}
