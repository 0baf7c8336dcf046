import BIT32 from './prelude/bit32.lua.js'
import ENVIRONMENTS from './prelude/environments.lua.js'
import FILES from './prelude/files.lua.js'
import FRACTIONS from './prelude/fractions.lua.js'
import OLD_LIBRARY from './prelude/old-library.lua.js'
import PAGE from './prelude/page.lua.js'
import RESPONSES from './prelude/responses.lua.js'
import SQLITE from './prelude/sqlite.lua.js'
import TOOLS from './prelude/tools.lua.js'

/** In the order of loading. `ENVIRONMENTS` needs parts of `debug` that `FILES` takes away. */
export const PRELUDES: string[] = [
  PAGE,
  TOOLS,
  RESPONSES,
  ENVIRONMENTS,
  FILES,
  SQLITE,
  FRACTIONS,
  OLD_LIBRARY,
  BIT32,
]
