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
  '--https': /^(S|ssl|tls)$/,
  '--cert FILE': /^(ssl|tls)-cert$/,
  '--key FILE': /^(K|tls-key)$/,
  '--enable-http2': /^(h2|http2)$/,
  '--open': /^o$/,
  '--quiet': /^(silent|no-request-logging)$/,
  '--auth USER:PASSWORD': /^(username|password)$/,
  '--root FOLDER': /^dir(ectory)?$/,
  '--static-file-max-age SECONDS': /^(cache|c-?\d+)$/,
  '--clean-urls': /^ext$/,
  '--follow-symlinks all': /^symlinks$/,
})

/** Letters that mean something else here, each with the kind of value that shows the mix-up. */
const FALSE_FRIENDS: Partial<Record<string, [ours: string, fits: (value: string) => boolean]>> = {
  a: [HOST, (value) => isIP(value) !== 0 || value === 'localhost'],
  l: [PORT, (value) => /^(\d+|tcp:.*)$/.test(value)],
  P: [PROXY, (value) => /^https?:/.test(value)],
  s: ['--spa', (value) => value === '' || (existsSync(value) && statSync(value).isDirectory())],
  C: ['--cert FILE', (value) => /\.(pem|crt)$/.test(value)],
  g: ['--enable-compression', (value) => value === ''],
}

/** What to write instead, if this is another server's flag. */
export function ownFlagFor(name: string, value: string | undefined): string | undefined {
  const [ours, fits] = (name.length === 1 ? FALSE_FRIENDS[name] : undefined) ?? []
  if (fits) return fits(value ?? '') ? ours : undefined
  return OURS_FOR.find(([, theirs]) => theirs.test(name))?.[0]
}
