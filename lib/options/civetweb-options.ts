// The options about ports and connections that only CivetWeb's files use.
import { createSecureContext } from 'node:tls'
import { ConfigError } from '../errors/index.js'
import type { OptionRows } from './option.js'
import { text, wholeNumber, yesNo } from './value-types.js'

/** A list such as ALL would otherwise bring ciphers that prove or hide nothing. */
const NEVER = ':!aNULL:!eNULL'

function cipherList(given: string): string {
  const ciphers =
    given
      .trim()
      .replace(NEVER, '')
      .replace(/[\s,]+/g, ':') + NEVER
  try {
    createSecureContext({ ciphers })
  } catch {
    throw new ConfigError(`"${given}" names no cipher that OpenSSL offers`)
  }
  return ciphers
}

const TRAITS = { isServerWide: true, isUnlisted: true } as const

export const CIVETWEB_LISTENING = {
  enable_auth_domain_check: {
    ...TRAITS,
    type: yesNo,
    help: 'A request for an absolute URL must name authentication_domain, or a host of sites.',
  },
  keep_alive_timeout_ms: {
    ...TRAITS,
    type: wholeNumber('MS', 0, 2 ** 30),
    help: 'How long a connection waits for a further request. 0 turns keep-alive off.',
  },
  listen_backlog: {
    ...TRAITS,
    type: wholeNumber('COUNT', 1),
    help: 'How many connections may wait to be accepted.',
  },
  max_request_size: {
    ...TRAITS,
    type: wholeNumber('BYTES', 1024, 1024 ** 2),
    help: 'The largest head of a request.',
  },
  ssl_cipher_list: {
    ...TRAITS,
    isGuard: true,
    type: text('CIPHERS', cipherList),
    help: "The ciphers, in OpenSSL's syntax.",
  },
  ssl_protocol_version: {
    ...TRAITS,
    isGuard: true,
    type: wholeNumber('NUMBER', 0, 5),
    help: '5 allows only TLS 1.3.',
  },
} as const satisfies OptionRows
