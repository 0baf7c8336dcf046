import { createHash } from 'node:crypto'
import tokens from './browser/tokens.css.js'

const SPECIAL = /[&<>"']/g

export function escapeHtml(text: string): string {
  return text.replace(SPECIAL, (character) => `&#${character.charCodeAt(0)};`)
}

/** The Content-Security-Policy source that allows exactly this inline script or style. */
export function inlineSource(code: string): string {
  return `'sha256-${createHash('sha256').update(code).digest('base64')}'`
}

/** The colours and type that all our pages share. */
export const BASE_STYLE: string = tokens

/** The weight that an Accept header gives to exactly this type or range: 0 if it does not name it. */
export function qualityOf(type: string, accept: string | undefined): number {
  const range = accept?.split(',').find((part) => part.split(';')[0]?.trim().toLowerCase() === type)
  return range === undefined ? 0 : Number(/;\s*q=([\d.]+)/i.exec(range)?.[1] ?? 1)
}

/** Whether an Accept header ranks JSON above HTML. A wildcard alone does not. */
export function prefersJson(accept: string | undefined): boolean {
  return qualityOf('application/json', accept) > qualityOf('text/html', accept)
}
