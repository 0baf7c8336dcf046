/** RFC 9110, 7.6.1 and 11.7. The framing is stated anew for the next hop, and trailers are dropped. */
const NOT_PASSED_ON = new Set([
  'connection',
  'content-length',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authentication-info',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
])

export function tokensOf(list: string | undefined): string[] {
  return (list ?? '')
    .split(',')
    .map((token) => token.trim().toLowerCase())
    .filter((token) => token !== '')
}

const isEndToEnd = (name: string): boolean => !NOT_PASSED_ON.has(name)

/** Tells the names, in lower case, that a proxy passes on from a message with this Connection header. */
export function endToEndTest(connection: string | undefined): (name: string) => boolean {
  if (connection === undefined || connection === 'keep-alive') return isEndToEnd
  const ofThisHop = tokensOf(connection)
  return (name) => isEndToEnd(name) && !ofThisHop.includes(name)
}

/** Node undoes only `chunked`. With another coding, the body would go on under a false label. */
export function hasUnknownCoding({
  headers,
}: {
  headers: { 'transfer-encoding'?: string | string[] }
}): boolean {
  const coding = headers['transfer-encoding']
  return coding !== undefined && String(coding).toLowerCase() !== 'chunked'
}
