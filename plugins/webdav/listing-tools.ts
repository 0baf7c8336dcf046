import type { ListingTools } from '../../lib/serving/index.js'
import style from './browser/tools.css.js'
import html from './browser/tools.html.js'
import script from './browser/tools.ts.js'

export const TOOLS: ListingTools = { html, style, script }
