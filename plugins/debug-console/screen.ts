import type { Command } from './commands.js'
import type { Fields } from './fields.js'
import type { View } from './view.js'

/** What is known about a request, as far as it could be read. */
export interface Screen {
  title: string
  listed: readonly Command[]
  command: Command | undefined
  /** The relative link to the index. */
  home: string
  fields: Fields
  view: View
  /** The command that an unknown name may have meant. */
  suggestion?: string | undefined
}
