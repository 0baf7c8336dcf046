import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import type { FastifyRequest } from 'fastify'
import { type DigestOptions, inspectDigestFile } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { absolutePath, existingFolder, isWithin } from '../../lib/files/index.js'
import {
  type Circumstances,
  type ConfigWith,
  digestOptions,
  type OptionRows,
  orNothing,
  passwordFile,
  path,
  type Summary,
  type Surroundings,
  type Survey,
  type Warnings,
  yesNo,
} from '../../lib/options/index.js'
import type { SiteOptions } from '../../lib/site/index.js'
import { listSome, type Pairs } from '../../lib/text/index.js'

/** The paths are decoded, canonical and include the prefix. */
export interface WriteRequest {
  path: string
  /** For COPY and MOVE. */
  destination?: string
}

/** Give one of these four, or register `rights`. Otherwise the share is read-only. */
export interface WriterOptions extends DigestOptions {
  /** An `htdigest` file of the users who may write. */
  authFile?: string
  /** Decides on each write. Anything but `true` is a 403; throw an error with a `statusCode` for another answer. */
  authorize?: (request: FastifyRequest, write: WriteRequest) => boolean | Promise<boolean>
  /** Lets everyone write who has logged in, which is whoever has a `request.remoteUser`. */
  allowUserWrites?: boolean
  /** Lets everyone write who gets past the site's other guards. */
  allowAnonymousWrites?: boolean
}

export interface WebdavOptions extends SiteOptions, WriterOptions {
  /** The folder that WebDAV methods act on. GET still reads from `root`. Default: `root`. */
  davRoot?: string
  /** Lets clients create and change files that the server would run. Default: false. */
  allowScripts?: boolean
  /** PUT makes missing folders. Otherwise it answers 409, as RFC 4918 has it. Default: true. */
  createParents?: boolean
  /** Whether PROPFIND lists what is in a folder. Default: true. */
  listFolders?: boolean
  /** The largest upload, in bytes. Default: 1 GiB. */
  maxBodySize?: number
  /** As for `static`. */
  mimeTypes?: Pairs
}

export const section = 'WebDAV'

export const options = {
  enable_webdav: {
    type: yesNo,
    default: 'yes',
    help: 'Answer WebDAV methods. The share is read-only without upload, rights or dav_auth_file.',
  },
  upload: {
    type: yesNo,
    default: 'no',
    help: 'Whoever has logged in may write. With no login at all, everyone may.',
  },
  dav_auth_file: {
    type: passwordFile,
    aliases: ['put_delete_auth_file', 'put_delete_passwords_file', 'G'],
    help: 'A digest password file of the users who may write.',
  },
  dav_root: {
    type: orNothing(path('FOLDER', existingFolder)),
    isGuard: true,
    help: 'The folder that WebDAV methods act on. GET still reads from document_root.',
  },
  dav_allow_scripts: {
    type: yesNo,
    default: 'no',
    help: 'Let writers create and change files that the server would run.',
  },
  dav_create_parents: {
    type: yesNo,
    default: 'yes',
    help: 'PUT makes missing folders. Otherwise it answers 409.',
  },
} as const satisfies OptionRows

type Config = ConfigWith<typeof options> & {
  enable_directory_listing: boolean
  extra_mime_types: Pairs | undefined
  auth: string[] | undefined
  rights: object | undefined
  basic_auth_file: string | undefined
  global_auth_file: string | undefined
  protect_uri: [prefix: string, path: string][] | undefined
}

function hasLogin(config: Config): boolean {
  return (
    (config.auth ?? config.global_auth_file ?? config.basic_auth_file ?? config.protect_uri?.[0]) !==
    undefined
  )
}

export function pluginOptions(config: Config, surroundings: Surroundings): WebdavOptions | false {
  const rival = (['rights', 'dav_auth_file'] as const).find((name) => config[name] !== undefined)
  if (config.upload && rival) throw new ConfigError(`upload and ${rival} both say who may write: keep one`)
  if (config.upload && !config.enable_webdav)
    throw new ConfigError('upload needs enable_webdav, which is off here; --share is the preset for uploads')
  return (
    config.enable_webdav && {
      ...digestOptions(config, surroundings),
      authFile: config.dav_auth_file,
      allowUserWrites: config.upload && hasLogin(config),
      allowAnonymousWrites: config.upload && !hasLogin(config),
      davRoot: config.dav_root,
      allowScripts: config.dav_allow_scripts,
      createParents: config.dav_create_parents,
      listFolders: config.enable_directory_listing,
      maxBodySize: config.max_body_size,
      mimeTypes: config.extra_mime_types,
    }
  )
}

/** `rights` counts even if all its rules only read. */
const hasWriters = (config: Config): boolean =>
  config.upload || (config.dav_auth_file ?? config.rights) !== undefined

export function startWarnings(config: Config): Warnings {
  const holdsHome = isWithin(config.dav_root ?? config.document_root, absolutePath(homedir()))
  return [
    hasWriters(config) &&
      config.plain_files &&
      holdsHome &&
      'the share holds your home folder: a writer could read your keys, and change files that run as you',
  ]
}

export function warnings(config: Config, { isPlainOutward }: Circumstances): Warnings {
  if (!config.enable_webdav)
    return [config.dav_auth_file !== undefined && 'dav_auth_file has no effect while enable_webdav is off']
  if (!hasWriters(config)) return []
  return [
    ...startWarnings(config),
    config.upload &&
      !hasLogin(config) &&
      'upload: there is no login here, so everyone may change and delete files',
    isPlainOutward && 'WebDAV writes cross the network unencrypted: use a TLS port',
    config.basic_auth_file !== undefined &&
      config.dav_auth_file !== undefined &&
      !config.auth_schemes?.includes('basic') &&
      'COPY and MOVE need one login for basic_auth_file and dav_auth_file: add basic to auth_schemes',
    config.dav_allow_scripts && 'dav_allow_scripts: whoever may write can run code on this machine',
  ]
}

export function inspect(config: Config, { find, need, warn }: Survey): void {
  if (!config.enable_webdav || !hasWriters(config)) return
  const root = config.dav_root ?? config.document_root
  need('write', root, 'uploads there are refused')
  for (const path of ['', '/tmp', '/properties'].map((name) => `${root}/.meerkat${name}`).filter(existsSync))
    need('write', path, 'WebDAV cannot keep properties or stage uploads there')

  if (config.dav_auth_file === undefined || config.rights) return
  const writers = [...inspectDigestFile(config.dav_auth_file, config.auth_domain, warn)]
  const inFolders = config.global_auth_file === undefined ? find('.htpasswd').map(({ path }) => path) : []
  for (const path of [...(config.protect_uri ?? []).map(([, each]) => each), ...inFolders]) {
    const readers = inspectDigestFile(path, config.auth_domain, warn)
    const strangers = writers.filter((user) => !readers.has(user))
    if (strangers.length > 0)
      warn(
        `dav_auth_file lets ${listSome(strangers)} change and delete what ${path} protects: writes are checked against dav_auth_file alone, unless rights are set`,
      )
  }
}

export function summary(config: Config): Summary {
  const writers = config.rights ? undefined : config.dav_auth_file
  const can = 'can upload, change and delete'
  if (config.upload)
    return {
      rows: [
        [
          '',
          hasLogin(config)
            ? `Whoever logs in ${can}.`
            : `Whoever can read ${can} too, with no password of their own.`,
        ],
      ],
    }
  return { rows: writers === undefined ? [] : [['', `The users in ${writers} ${can}.`]] }
}
