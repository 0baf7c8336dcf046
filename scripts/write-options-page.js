import { writeFileSync } from 'node:fs'
import { optionsAsMarkdown } from '../dist/lib/config/reference.js'

writeFileSync('docs/options.md', optionsAsMarkdown())
