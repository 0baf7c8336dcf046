import Fastify from 'fastify'
import debugConsole, { DebugCommands, html, table } from 'fastify-meerkat/debug-console'

const commands = new DebugCommands()
  .add('Typed', {
    description: 'Each argument has the type that it declares',
    args: {
      id: { type: 'integer' },
      verbose: { type: 'boolean' },
      note: { type: 'string', optional: true },
      team: { type: 'string', choices: ['red', 'blue'], default: 'red' },
    },
    run(args, request) {
      const all: { id: number; verbose: boolean; note: string | undefined; team: 'red' | 'blue' } = args
      // @ts-expect-error It is optional.
      const note: string = args.note
      // @ts-expect-error It is not declared.
      return [all, note, request.ip, args.other]
    },
  })
  .add('Loose', { description: '', run: ({ name }) => html`<b>${name?.trim()}</b>` })

// @ts-expect-error A default has the type of its argument.
commands.add('Wrong', { description: '', args: { id: { type: 'number', default: '1' } }, run() {} })

table([{ id: 1 }], { links: { id: ({ id }) => `Typed?id=${id.toFixed()}` } })
// @ts-expect-error The rows have no such property.
table([{ id: 1 }], { columns: ['name'] })

Fastify().register(debugConsole, { commands, prefix: '/game' })
