/** The folder with its slash, and the name. */
export function split(path: string): [folder: string, name: string] {
  const at = path.lastIndexOf('/') + 1
  return [path.slice(0, at), path.slice(at)]
}

/** "a.txt", then "a (2).txt". The dot in a folder's name starts no extension. */
export function numbered(name: string, number: number, isFolder = false): string {
  const at = isFolder ? name.length : name.search(/(?!^)(\.tar)?\.[^.]+$|$/)
  return number === 1 ? name : `${name.slice(0, at)} (${number})${name.slice(at)}`
}
