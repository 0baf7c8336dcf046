import { LIST_SCHEMA } from '../options/index.js'
import { FATES } from './civetweb/fates.js'
import { OPTION_NAMES, OPTIONS } from './model.js'

function siteSchema(): object {
  const options = OPTION_NAMES.filter((name) => !OPTIONS[name].isServerWide)
    .flatMap((name) => [name, ...(OPTIONS[name].aliases ?? [])])
    .map((name): [string, object] => [name, { $ref: `#/properties/${name}` }])
  return {
    type: 'object',
    properties: {
      hosts: { description: 'Names such as shop.example or *.shop.example.', ...LIST_SCHEMA },
      prefix: { description: 'The start of the URL path, such as /files.', type: 'string' },
      ...Object.fromEntries(options),
    },
    anyOf: [{ required: ['hosts'] }, { required: ['prefix'] }],
    additionalProperties: false,
  }
}

/** The JSON Schema of a config file, for editors. The loader checks more than a schema can say. */
export function configSchema(): object {
  const properties = OPTION_NAMES.flatMap((name) => {
    const { type, help, aliases = [], default: usual } = OPTIONS[name]
    const description = usual === undefined ? help : `${help} Default: ${usual}`
    const schema = name === 'sites' ? { ...type.schema, items: siteSchema() } : type.schema
    const own: [string, object] = [name, { description, anyOf: [schema, { type: 'null' }] }]
    return [
      own,
      ...aliases.map((alias): [string, object] => [
        alias,
        { description: `Another name for ${name}.`, allOf: [{ $ref: `#/properties/${name}` }] },
      ]),
    ]
  })
  const ofCivetWeb = [...FATES].flatMap(([name, { kind, text }]): [string, object][] =>
    kind === 'refused' ? [] : [[name, { description: `From CivetWeb. ${text}` }]],
  )
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Meerkat configuration',
    type: 'object',
    properties: { $schema: { type: 'string' }, ...Object.fromEntries([...ofCivetWeb, ...properties]) },
    additionalProperties: false,
  }
}
