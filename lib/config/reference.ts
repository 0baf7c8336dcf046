import type { Option } from '../options/index.js'
import { SECTIONS } from './model.js'

const HELP_WIDTH = 80
const LISTED = SECTIONS.map(
  ([title, options]) => [title, options.filter(([, { isUnlisted }]) => !isUnlisted)] as const,
)
const INDENT = ' '.repeat(6)

function wrapped(text: string): string {
  const lines =
    text.match(new RegExp(String.raw`\S.{0,${HELP_WIDTH - INDENT.length - 1}}(?= |$)|\S+`, 'g')) ?? []
  return lines.map((line) => INDENT + line).join('\n')
}

export function optionsAsText(): string {
  const describe = ([name, { type, aliases = [], help, default: usual }]: [string, Option]): string => {
    const others = aliases.length > 0 ? `  (${aliases.map((alias) => `-${alias}`).join(', ')})` : ''
    return `  -${name} ${type.label}${others}\n${wrapped(usual === undefined ? help : `${help} Default: ${usual}`)}`
  }
  return LISTED.map(([title, options]) => `${title}\n${options.map(describe).join('\n')}\n`).join('\n')
}

export function optionsAsMarkdown(): string {
  const code = (text: string): string => `\`${text.replaceAll('|', '\\|')}\``
  const row = ([name, { type, aliases = [], help, default: usual }]: [string, Option]): string => {
    const meaning = help.replace(/[[*|<]/g, '\\$&')
    const cells = [
      code(name),
      aliases.map(code).join(', '),
      code(type.label),
      usual === undefined ? '' : code(usual),
      meaning,
    ]
    return `| ${cells.join(' | ')} |`
  }
  const head = '| Option | Also | Value | Default | Meaning |\n| --- | --- | --- | --- | --- |'
  return [
    '# Options\n',
    '<!-- Written by `npm run docs` from the option rows in the source. -->\n',
    "These names work in config files, as flags and in `createServer`. [Configuration](configuration.md) has the syntax.\n[CivetWeb's options](civetweb.md) work too.\n",
    ...LISTED.map(([title, options]) => `## ${title}\n\n${head}\n${options.map(row).join('\n')}\n`),
  ].join('\n')
}
