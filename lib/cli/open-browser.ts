import { spawn } from 'node:child_process'
import { systemReason } from '../errors/index.js'
import { oneLine } from '../text/index.js'

const OPENERS: Partial<Record<string, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
}

/** `BROWSER` may name the program, or be `none`. A failure is no reason to stop serving. */
export function openInBrowser(url: string): void {
  const { BROWSER: chosen } = process.env
  if (chosen === 'none') return
  const [program = 'xdg-open', ...args] = chosen ? [chosen] : (OPENERS[process.platform] ?? [])
  spawn(program, [...args, url], { detached: true, stdio: 'ignore' })
    .on('error', (error) => {
      process.stderr.write(
        `warning: cannot open a browser with ${oneLine(program)}: ${systemReason(error)}\n`,
      )
    })
    .unref()
}
