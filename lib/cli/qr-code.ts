/** For a terminal. Its colours are set, because scanners want dark on light whatever the theme. */
export async function qrCodeOf(text: string): Promise<string> {
  const { renderUnicodeCompact } = await import('uqr')
  const lines = renderUnicodeCompact(text, { border: 2 }).split('\n')
  const painted = (line: string): string => (process.env.NO_COLOR ? line : `\x1b[97;40m${line}\x1b[0m`)
  return `\n${lines.map((line) => `  ${painted(line)}\n`).join('')}`
}
