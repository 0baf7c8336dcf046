import { type CachedFile, type FileEntry, type OpenFile, readStart } from '../../lib/files/index.js'
import { CHARSET_SAMPLE_BYTES, type TypeOf, type Validators, validatorsOf } from '../../lib/http/index.js'
import type { Site } from '../../lib/site/index.js'
import type { PortableTags } from './portable-tags.js'
import type { Variant } from './twins.js'

export interface Description extends Validators {
  type: string
  /** False if `type` is only a guess. */
  isTyped: boolean
  /** It is somebody's data, and a browser could run its scripts with the rights of whoever opens it. */
  isSandboxed: boolean
  /** The same for a 200 and a 206, whichever way the bytes take. */
  headers: Record<string, string>
}

// As in Mongoose. Without nosniff, a browser still offers to save what turns out to be binary.
const UNKNOWN_TYPE = 'text/plain'
/** Not every type, since browsers show no PDF in a sandbox. */
const MAY_HOLD_SCRIPTS = /html|xml|xsl|^multipart\//i

/** The type and validators of each version of a file, worked out once. */
export class Descriptions {
  readonly #site: Site
  readonly #typeOf: TypeOf
  readonly #tags: PortableTags
  readonly #ofFiles = new WeakMap<FileEntry, Description>()
  readonly #ofTwins = new WeakMap<FileEntry, Description>()

  constructor(site: Site, typeOf: TypeOf, tags: PortableTags) {
    this.#tags = tags
    this.#site = site
    this.#typeOf = typeOf
  }

  /** `content` may be a newer version than the variant knows of, and then counts. */
  of(variant: Variant, content?: CachedFile | OpenFile): Description {
    const { file } = content ?? variant
    const { original, encoding } = variant
    // A twin may also be asked for under its own name.
    const descriptions = encoding === undefined ? this.#ofFiles : this.#ofTwins
    const known = descriptions.get(file)
    if (known) return known
    const local = validatorsOf(file)
    const validators = { ...local, etag: this.#tags.of(file) ?? local.etag }
    const type = this.#typeOf(original.name, () => this.#sampleOf(variant, content))
    const headers = {
      'content-type': type ?? UNKNOWN_TYPE,
      ...(encoding !== undefined && { 'content-encoding': encoding }),
      ...(type !== undefined && { 'x-content-type-options': 'nosniff' }),
      etag: validators.etag,
      ...(!Number.isNaN(validators.modifiedMs) && {
        'last-modified': new Date(validators.modifiedMs).toUTCString(),
      }),
      'accept-ranges': 'bytes',
    }
    const description = {
      ...validators,
      type: headers['content-type'],
      isTyped: type !== undefined,
      isSandboxed: this.#site.hasPlainFiles && MAY_HOLD_SCRIPTS.test(type ?? ''),
      headers,
    }
    descriptions.set(file, description)
    return description
  }

  #sampleOf({ original, encoding }: Variant, content: CachedFile | OpenFile | undefined): Buffer {
    if (encoding !== undefined || !content)
      return original.kind === 'file'
        ? this.#site.files.read(original, CHARSET_SAMPLE_BYTES)
        : Buffer.alloc(0)
    return 'body' in content
      ? content.body
      : readStart(content.fd, Math.min(content.file.size, CHARSET_SAMPLE_BYTES))
  }
}

/** The same file, compressed by us. It has a tag of its own, and no ranges. */
export function encodedAs(plain: Description, encoding: string): Description {
  const etag = `${plain.etag.slice(0, -1)}-${encoding}"`
  const headers = { ...plain.headers, etag, 'content-encoding': encoding, 'accept-ranges': 'none' }
  return { ...plain, etag, headers }
}
