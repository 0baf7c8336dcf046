const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/[^/?#@*\s]+$/i

interface Asker {
  headers: { origin?: string | undefined }
  host: string
  protocol: string
}

export function isOrigin(text: string): boolean {
  return ORIGIN.test(text) && URL.canParse(text)
}

/** In lower case and without a default port. `URL.origin` would be "null" for the scheme of an app. */
function canonical(text: string): string | undefined {
  if (!isOrigin(text)) return undefined
  const { protocol, host } = new URL(text)
  return `${protocol}//${host.toLowerCase()}`
}

/** A browser sends its logins and cookies for any page that asks, and CORS does not apply to WebSockets. */
export function compileOrigins(allowOrigins: readonly string[]): (asker: Asker) => boolean {
  if (allowOrigins.includes('*')) return () => true
  const allowed = allowOrigins.map(canonical)
  return ({ headers, host, protocol }) => {
    // Only browsers name an origin, and any other client could name a false one.
    if (headers.origin === undefined) return true
    const origin = canonical(headers.origin)
    // Behind a proxy that ends TLS, our own pages are https although the request is not.
    const own = [canonical(`https://${host}`), canonical(`${protocol}://${host}`)]
    return origin !== undefined && (own.includes(origin) || allowed.includes(origin))
  }
}
