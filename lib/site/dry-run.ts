import { httpError } from './errors.js'

/** No real response has this status. */
export const DRY_RUN_STATUS = 599

/** Ends a dry run at the point where a script would start or the disk would change. */
export const dryRunEnds = httpError('DRY_RUN', DRY_RUN_STATUS, 'This was a dry run.')
