/**
 * The state that all processes of one server must agree on: the nonce key, used nonce counters and WebDAV
 * locks. Each call is atomic. A store that cannot answer rejects, and the request then gets 503.
 */
export interface StateStore {
  read(key: string): Promise<string | undefined>

  /** Writes only if the key still holds `expected`, and says whether it did. Nothing stands for no value. */
  replace(key: string, expected: string | undefined, next: string | undefined): Promise<boolean>

  /**
   * Marks a small number in a set that lives until `expiresAt` (epoch milliseconds). True means that the
   * number is certainly new: a store that had to forget the set says false.
   */
  markOnce(key: string, index: number, expiresAt: number): Promise<boolean>
}
