import { createHash } from 'node:crypto'

const SPECIAL = /[&<>"']/g

export function escapeHtml(text: string): string {
  return text.replace(SPECIAL, (character) => `&#${character.charCodeAt(0)};`)
}

/** The Content-Security-Policy source that allows exactly this inline script or style. */
export function inlineSource(code: string): string {
  return `'sha256-${createHash('sha256').update(code).digest('base64')}'`
}

/** The colours and type that all our pages share. */
export const BASE_STYLE = `
:root { color-scheme: light dark; --page: #fdfcf9; --text: #27231d; --muted: #6c6557; --line: #e9e4d9;
  --hover: #f4f0e6; --accent: #9a4f0b; }
@media (prefers-color-scheme: dark) {
  :root { --page: #191714; --text: #ece7dd; --muted: #a59d8d; --line: #322e27; --hover: #25221d; --accent: #f0b062; }
}
* { box-sizing: border-box; }
body { max-width: 62rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; background: var(--page); color: var(--text);
  font: 1rem/1.45 system-ui, sans-serif; }
`

/** The weight that an Accept header gives to exactly this type or range: 0 if it does not name it. */
export function qualityOf(type: string, accept: string | undefined): number {
  const range = accept?.split(',').find((part) => part.split(';')[0]?.trim().toLowerCase() === type)
  return range === undefined ? 0 : Number(/;\s*q=([\d.]+)/i.exec(range)?.[1] ?? 1)
}

/** Whether an Accept header ranks JSON above HTML. A wildcard alone does not. */
export function prefersJson(accept: string | undefined): boolean {
  return qualityOf('application/json', accept) > qualityOf('text/html', accept)
}
