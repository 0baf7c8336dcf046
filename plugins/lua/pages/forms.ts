import type { Engine } from '../../../lib/scripts/index.js'
import { PAGE_ENGINE, SCRIPT_ENGINE } from '../config.js'
import type { Form } from '../threads/messages.js'

/** How Lua takes a file of this engine. */
export function formOf(engine: Engine | undefined): Form {
  if (engine?.name !== PAGE_ENGINE.name) return 'text'
  return engine.kind === SCRIPT_ENGINE.kind ? 'script' : 'page'
}
