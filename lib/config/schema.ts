import { OPTION_NAMES, OPTIONS } from './model.js'

/** The JSON Schema of a config file, for editors. The loader checks more than a schema can say. */
export function configSchema(): object {
  const properties = OPTION_NAMES.flatMap((name) => {
    const { type, help, aliases = [], default: usual } = OPTIONS[name]
    const description = usual === undefined ? help : `${help} Default: ${usual}`
    const own: [string, object] = [name, { description, anyOf: [type.schema, { type: 'null' }] }]
    return [
      own,
      ...aliases.map((alias): [string, object] => [
        alias,
        { description: `Another name for ${name}.`, allOf: [{ $ref: `#/properties/${name}` }] },
      ]),
    ]
  })
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Meerkat configuration',
    type: 'object',
    properties: { $schema: { type: 'string' }, ...Object.fromEntries(properties) },
    additionalProperties: false,
  }
}
