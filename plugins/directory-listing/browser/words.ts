// The server draws the page in the words that its scripts use.
export { counted, formatSize, legible } from '../../../lib/http/browser/words.js'
