// Mistakes that are easy to make in `sites`.
import { NO_FOLDER } from '../../files/index.js'
import { isBelow } from '../../http/index.js'
import type { Warnings } from '../../options/index.js'
import { listSome } from '../../text/index.js'
import { type Config, OPTION_NAMES, type OptionName, OPTIONS, originsOf, SECTIONS } from '../model.js'
import { isInherited, type SiteConfig, sitesOf } from '../sites.js'

/** What matters only to a site that has a folder. */
const ABOUT_FILES = [
  'preset',
  'max_body_size',
  ...SECTIONS.filter(([title]) => /^(Files|Scripts|WebDAV|Lua)$/.test(title)).flatMap(([, rows]) =>
    rows.flatMap(([name, { coversEntries }]) => (coversEntries ? [] : name)),
  ),
] as OptionName[]

/** The paths that the rules of an option start with. */
function pathsIn(value: unknown): unknown[] {
  if (Array.isArray(value)) return value.map((rule: object) => Object.values(rule)[0] as unknown)
  return typeof value === 'object' && value !== null ? Object.keys(value) : []
}

/** A guard for `/files/private` in the entry at `/files` would guard `/files/files/private`. */
function repeatedPrefix({ name, prefix, config }: SiteConfig): Warnings {
  const withPaths =
    prefix === '' ? [] : OPTION_NAMES.filter((option) => OPTIONS[option].type.label.startsWith('/'))
  return withPaths.flatMap((option) =>
    pathsIn(config[option])
      .filter((path): path is string => typeof path === 'string' && isBelow(prefix, path))
      .map(
        (path) =>
          `site ${name}: ${option} ${path} means ${prefix}${path}: paths in an entry start at its prefix`,
      ),
  )
}

export function entryWarnings(top: Config): Warnings {
  const sites = sitesOf(top)
  const isIdle = (name: OptionName): boolean =>
    originsOf(top).get(name)?.location.startsWith('preset ') === false &&
    name !== 'document_root' &&
    !OPTIONS[name].isServerWide &&
    !isInherited(name)
  const idle = sites.length > 0 && top.document_root === NO_FOLDER ? ABOUT_FILES.filter(isIdle) : []
  return [
    idle.length > 0 &&
      `the entries of sites do not take ${listSome(idle)} from the top level: set that in each entry`,
    ...sites.flatMap(repeatedPrefix),
  ]
}
