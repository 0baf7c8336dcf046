// Answers to the flags of serve, http-server, Vite and Python's http.server.
import { existsSync, statSync } from 'node:fs'
import { isIP } from 'node:net'

const HOST = '--host ADDRESS'
const PORT = '--port NUMBER'
const PROXY = '--reverse-proxy /PREFIX=URL'

const OURS_FOR = Object.entries({
  [HOST]: /^(address|b|bind|hostname|interface)$/,
  [PORT]: /^listen$/,
  [PROXY]: /^proxy$/,
  '--enable-compression': /^(gzip|brotli|compress(ion)?)$/,
  '--enable-compression no': /^no-compression$/,
  '--spa': /^(single|history-api-fallback)$/,
  '--https': /^(ssl|tls)$/,
  '--cert FILE': /^(ssl|tls)-cert$/,
  '--key FILE': /^(K|tls-key)$/,
  '--enable-http2': /^(h2|http2)$/,
  '--open': /^o$/,
  '--quiet': /^(L|silent|no-request-logging)$/,
  '--auth USER:PASSWORD': /^(username|password)$/,
  '--root FOLDER': /^dir(ectory)?$/,
  '--static-file-max-age SECONDS': /^(cache|c(-?\d+)?)$/,
  '--clean-urls': /^ext$/,
  '--follow-symlinks all': /^symlinks$/,
  '--hide-files-patterns .': /^no-dotfiles$/,
})

const isFolder = (value: string): boolean => existsSync(value) && statSync(value).isDirectory()

/** A switch may stand before the folder to serve. */
const isNoPattern = (value: string): boolean => value === '' || (!value.startsWith('/') && isFolder(value))

/** Letters that mean something else here, each with the kind of value that shows the mix-up. */
const FALSE_FRIENDS: [letter: string, ours: string, fits: (value: string) => boolean][] = [
  ['a', HOST, (value) => isIP(value) !== 0 || value === 'localhost'],
  ['l', PORT, (value) => /^\d+$/.test(value)],
  ['l', `${HOST} ${PORT}`, (value) => value.startsWith('tcp:')],
  ['l', '--listening-ports unix:PATH', (value) => value.startsWith('unix:')],
  ['P', PROXY, (value) => /^https?:/.test(value)],
  ['s', '--spa, or for silence --quiet', (value) => value === ''],
  ['s', '--spa', isFolder],
  ['C', '--cert FILE', (value) => /\.(pem|crt)$/.test(value)],
  ['C', '--cors', isNoPattern],
  ['S', '--https, or for links --follow-symlinks all', isNoPattern],
  ['g', '--enable-compression', (value) => value === ''],
  ['u', '--enable-compression no', (value) => value === ''],
  ['e', '--clean-urls', (value) => value === 'html'],
  ['i', '--index-files NAME', (value) => value === 'true' || value === 'false'],
]

/** What to write instead, if this is another server's flag. */
export function ownFlagFor(name: string, value: string | undefined): string | undefined {
  const friend = FALSE_FRIENDS.find(([letter, , fits]) => letter === name && fits(value ?? ''))
  if (friend) return friend[1]
  return OURS_FOR.find(([, theirs]) => theirs.test(name))?.[0]
}
