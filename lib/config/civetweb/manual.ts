import { DEFAULTS, type Fate, FATES } from './fates.js'

const HEADINGS: Record<Fate['kind'], string> = {
  works: 'Options that work',
  accepted: 'Options that are accepted with a notice',
  refused: 'Options that stop the start',
}

const code = (text: string): string => `\`${text.replaceAll('|', '\\|')}\``

function tableOf(kind: Fate['kind']): string {
  const namesByText = new Map<string, string[]>()
  for (const [name, fate] of [...FATES].sort(([a], [b]) => (a < b ? -1 : 1)))
    if (fate.kind === kind) namesByText.set(fate.text, [...(namesByText.get(fate.text) ?? []), name])
  const rows = [...namesByText].map(
    ([text, names]) =>
      `| ${names.map(code).join(', ')} | ${text.replaceAll('*', '\\*') || 'As in CivetWeb.'} |`,
  )
  return `## ${HEADINGS[kind]}\n\n| Option | Remark |\n| --- | --- |\n${rows.join('\n')}\n`
}

export function civetwebAsMarkdown(): string {
  const defaults = Object.entries(DEFAULTS).map(([name, value]) => `| ${code(name)} | ${code(value)} |`)
  return [
    "# CivetWeb's options\n",
    '<!-- Written by `npm run docs` from the table in the source. -->\n',
    'These work in any config and as flags. [Coming from Mongoose or CivetWeb](migrating.md) has the other differences.\n',
    ...(Object.keys(HEADINGS) as Fate['kind'][]).map(tableOf),
    '## Defaults of a civetweb.conf\n',
    'A file of that name also sets these. Files that fit `refused_script_pattern` get 403.\n',
    `| Option | Value |\n| --- | --- |\n${defaults.join('\n')}\n`,
  ].join('\n')
}
