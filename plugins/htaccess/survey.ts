import type { FileEntry, FileStore } from '../../lib/files/index.js'
import { readRules } from './judge.js'

/** What `meerkat check` says about one `.htaccess`. */
export function describeAccessFile(files: FileStore, entry: FileEntry): string[] {
  const rules = readRules(files, entry)
  if (typeof rules === 'string')
    return [`${entry.path} is not understood, so its folder is refused: ${rules}`]
  const stranger = { address: undefined, method: 'GET', user: undefined }
  const unclear = rules.sections
    .flatMap(({ require, order }) => [require?.(stranger), order?.(stranger)])
    .filter((answer) => answer instanceof Error)
  const ignored = new Set(rules.ignored.map(({ text }) => /^<?\w*/.exec(text)?.[0].replace(/^<.*/, '$&>')))
  return [
    ...unclear.map(({ message }) => `${entry.path} refuses what it cannot judge: ${message}`),
    ...(ignored.size > 0
      ? [`${entry.path}: only plain denials are read; ignored: ${[...ignored].join(', ')}`]
      : []),
  ]
}
