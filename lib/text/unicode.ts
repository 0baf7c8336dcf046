/** Both Unicode forms of a name reach one file, so both must meet the same rules. */
export function composed(text: string): string {
  return /[\x80-\uffff]/.test(text) ? text.normalize('NFC') : text
}

/** For comparing names where a disk or a router may ignore case. */
export function folded(text: string): string {
  return composed(text).toLowerCase()
}
