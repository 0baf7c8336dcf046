// A released name is kept for good. Add to the lists in public-names.json; never take from them.
import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import ts from 'typescript'
import { OPTIONS } from '../dist/lib/config/model.js'

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url))
const { exports } = JSON.parse(fs.readFileSync(pathOf('../package.json')))
const entryPoints = [
  ...['.', './site'].map((name) => [name, exports[name]]),
  ...fs
    .readdirSync(pathOf('../plugins'))
    .map((name) => [`./${name}`, { types: exports['./*'].types.replace('*', name) }]),
]
const program = ts.createProgram(
  entryPoints.map(([, { types }]) => pathOf(`../${types}`)),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023 },
)
const checker = program.getTypeChecker()

/** An export's name, with the members that we declare for it. */
function describe(exported) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
  const hasMembers = symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class)
  const isOurs = ({ name, declarations }) =>
    !name.startsWith('#') &&
    !name.startsWith('__') &&
    !declarations[0].getSourceFile().fileName.includes('node_modules')
  const members = hasMembers ? checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isOurs) : []
  return [exported.name, ...members.map(({ name }) => name).sort()].join(' ')
}

const current = {
  options: Object.entries(OPTIONS)
    .map(([name, { aliases = [] }]) => [name, ...aliases].join(' '))
    .sort(),
}
for (const [name, { types }] of entryPoints) {
  current[name] = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(pathOf(`../${types}`))))
    .map(describe)
    .sort()
}

if (process.argv.includes('--write'))
  fs.writeFileSync(pathOf('public-names.json'), `${JSON.stringify(current, null, 2)}\n`)
t.strictSame(
  current,
  JSON.parse(fs.readFileSync(pathOf('public-names.json'))),
  'after an addition, run this file with --write',
)
