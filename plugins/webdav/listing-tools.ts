import { statfsSync } from 'node:fs'
import { levelOf } from '../../lib/auth/index.js'
import { type FileEntry, systemPath } from '../../lib/files/index.js'
import { escapeHtml } from '../../lib/http/index.js'
import type { ListingTools, PageCode } from '../../lib/serving/index.js'
import type { Visit } from '../../lib/site/index.js'
import buttons from './browser/buttons.html.js'
import type { Facts } from './browser/facts.js'
import panels from './browser/panels.html.js'
import style from './browser/tools.css.js'
import script from './browser/tools.ts.js'
import type { Share } from './share.js'

const CODE: PageCode = { style, script }

/** A disk that does not tell must not cost the reader the page. */
function freeBytesIn(folder: FileEntry): number | undefined {
  try {
    const { bavail, bsize } = statfsSync(systemPath(folder.realPath))
    return bavail * bsize
  } catch {
    return undefined
  }
}

export function toolsOf(share: Share): (visit: Visit, folder: FileEntry) => ListingTools | undefined {
  return (visit, folder) => {
    const level = levelOf(visit, folder)
    // A writer may not be known until the browser logs in at its first write, so only the rights take the tools away.
    if (level !== 'write' && level !== 'drop') return undefined
    const facts: Facts = {
      path: share.site.localPath(visit.target?.path ?? ''),
      isDropBox: level === 'drop',
      isLoggedIn: (visit.login?.user ?? visit.request.remoteUser) !== undefined,
      maxFileSize: share.maxBodySize,
    }
    return {
      code: CODE,
      buttons,
      panels: `<div id="tools" data-facts="${escapeHtml(JSON.stringify(facts))}">${panels}</div>`,
      freeBytes: visit.mayWrite && freeBytesIn(folder),
    }
  }
}
