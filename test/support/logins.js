import { createHash } from 'node:crypto'

const hash = (algorithm, ...parts) =>
  createHash(algorithm.replace('-', '')).update(parts.join(':')).digest('hex')

export const REALM = 'mydomain.com'

export const entry = (user, password, { realm = REALM, algorithm = 'MD5' } = {}) =>
  `${user}:${realm}:${hash(algorithm, user, realm, password)}\n`

export const nonceOf = ({ headers }) => /nonce="([^"]+)"/.exec(headers['www-authenticate'])[1]

/** An Authorization header, computed without any of the server's code. */
export function signature({
  user,
  password,
  nonce,
  uri,
  method = 'GET',
  count = 1,
  realm = REALM,
  algorithm = 'MD5',
}) {
  const nc = count.toString(16).padStart(8, '0')
  const response = hash(
    algorithm,
    hash(algorithm, user, realm, password),
    nonce,
    nc,
    'c',
    'auth',
    hash(algorithm, method, uri),
  )
  const fields = `username="${user}", realm="${realm}", nonce="${nonce}", uri="${uri}", response="${response}"`
  return Buffer.from(`Digest ${fields}, algorithm=${algorithm}, qop=auth, nc=${nc}, cnonce="c"`).toString(
    'latin1',
  )
}

/** Like `client.ask`, and answers a digest challenge. */
export function loggedIn(client, user, password, settings = {}) {
  let nonce
  let count = 0
  const sign = (uri, method) => signature({ user, password, nonce, uri, method, count: ++count, ...settings })
  async function ask(uri, options = {}) {
    const send = () =>
      client.ask(uri, {
        ...options,
        headers: { ...options.headers, ...(nonce && { authorization: sign(uri, options.method) }) },
      })
    const first = await send()
    if (first.status !== 401 || !/nonce=/.test(first.headers['www-authenticate'])) return first
    nonce = nonceOf(first)
    return send()
  }
  return Object.assign(ask, { sign })
}
