// Wording that the server and the scripts of a listing share. It uses neither Node nor the DOM.
const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB']
const INVISIBLE = /[\x00-\x1f\x7f\u202a-\u202e\u2066-\u2069]/g

/** Controls and direction overrides would let "gpj.exe" pass for "exe.jpg". */
export function legible(name: string): string {
  return name.replace(INVISIBLE, '\ufffd')
}

export function formatSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`
  let [value, unit] = [bytes, 0]
  for (; value >= 1023.95 && unit < UNITS.length - 1; unit++) value /= 1024
  return `${value.toFixed(1)} ${UNITS[unit] ?? ''}`
}

export function counted(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`
}
