import { writeFileSync } from 'node:fs'
import { civetwebAsMarkdown } from '../dist/lib/config/civetweb/manual.js'
import { optionsAsMarkdown } from '../dist/lib/config/reference.js'

writeFileSync('docs/options.md', optionsAsMarkdown())
writeFileSync('docs/civetweb.md', civetwebAsMarkdown())
