import { badRequest } from '../../lib/http/index.js'
import { trimBlanks } from '../../lib/text/index.js'

export interface Condition {
  isNegated: boolean
  kind: 'token' | 'etag'
  value: string
}

/** All of a list's conditions must hold. The header holds if any of its lists does. */
export interface ConditionList {
  /** The URL that it is about, if not the request's own. */
  resource: string | undefined
  conditions: Condition[]
}

const MAX_LISTS = 64
const TOKEN = /[ \t]*(?:(?<mark>[()]|not\b)|<(?<url>[^<> \t]+)>|\[[ \t]*(?<etag>(?:W\/)?"[^"]*")[ \t]*\])/iy

/** RFC 4918, 10.4. */
export function parseIfHeader(header: string): ConditionList[] {
  const malformed = (): Error => badRequest('The If header is malformed.')
  const text = trimBlanks(header)
  const lists: ConditionList[] = []
  let resource: string | undefined
  let open: Condition[] | undefined
  let isNegated = false
  let needsList = true

  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length;) {
    const { mark, url, etag }: Partial<Record<string, string>> = TOKEN.exec(text)?.groups ?? {}
    const value = url ?? etag
    if (!open && mark === '(') {
      open = []
    } else if (
      !open &&
      url !== undefined &&
      (lists.length === 0 ? resource === undefined : !needsList && resource !== undefined)
    ) {
      resource = url
      needsList = true
    } else if (open && value !== undefined) {
      open.push({ isNegated, kind: url === undefined ? 'etag' : 'token', value })
      isNegated = false
    } else if (open && !isNegated && mark?.toLowerCase() === 'not') {
      isNegated = true
    } else if (open?.length && !isNegated && mark === ')') {
      if (lists.push({ resource, conditions: open }) > MAX_LISTS)
        throw badRequest(`The If header may have ${MAX_LISTS} lists.`)
      open = undefined
      needsList = false
    } else {
      throw malformed()
    }
  }
  if (open || needsList) throw malformed()
  return lists
}
