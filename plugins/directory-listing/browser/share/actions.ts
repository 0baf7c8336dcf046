import { button } from '../../../../lib/http/browser/dom.js'
import { type Action, onActionAdded } from '../../../../lib/http/browser/listing-parts.js'
import { entryOf, type Row } from './rows.js'

const actions: Action[] = []
onActionAdded((action) => actions.push(action))

/** The server marks the rows where the reader has lower rights. */
function allows({ dataset: { level } }: Row, { needs }: Action): boolean {
  return level === undefined || level === needs
}

export function hasActions(row: Row): boolean {
  return actions.some((action) => allows(row, action))
}

export function actionButtons(rows: readonly Row[], place: 'menu' | 'bar'): HTMLButtonElement[] {
  const entries = rows.map(entryOf)
  return actions
    .filter(({ isMenuOnly, fits }) => (place === 'menu' || !isMenuOnly) && (fits?.(entries) ?? true))
    .filter((action) => rows.every((row) => allows(row, action)))
    .map(({ label, icon, run }) => button(label, () => run(entries), `icon ${icon}`))
}
