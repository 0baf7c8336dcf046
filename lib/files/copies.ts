// Compression tools, editors and patch leave copies that hold what the file itself holds.
const SUFFIXES = String.raw`(?:\.(?:gz|br|bz2|xz|zst|bak|old|orig|save|swp|tmp)|~)`
const COPY = new RegExp(`(?<=[^/])${SUFFIXES}{1,3}$`, 'i')
// Vim's `.NAME.swp` and Emacs's `#NAME#`.
const EDITOR_FILE = /\/[.#]([^/]+)(?:\.sw[a-p]|#)$/

/** What may follow a secret's name in a copy of it. A rotated log also has a number or a date. */
export const COPY_SUFFIX = String.raw`(?:[.-]\d[\d_-]*)?${SUFFIXES}{0,3}`

/** The path of the file that this one is a copy of, going by its name. Any other path stays as it is. */
export function originalPathOf(path: string): string {
  return EDITOR_FILE.test(path) ? path.replace(EDITOR_FILE, '/$1') : path.replace(COPY, '')
}
