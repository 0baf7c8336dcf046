import type { FileEntry } from '../../lib/files/index.js'
import { pathBelow } from '../../lib/http/index.js'
import { engineFor } from '../../lib/scripts/index.js'
import { indexFileOf, type Site, type Step } from '../../lib/site/index.js'

const depthOf = (path: string): number => path.split('/').length - 1

/** The nearest index script above a missing file answers for it, and gets the rest of the path as PATH_INFO. */
export function mapIndexScripts(site: Site): Step {
  return (visit, target) => {
    if (target.file.kind !== 'missing' || visit.isHidden(target.file)) return
    for (let folder: FileEntry | undefined = target.file.parent; folder; folder = folder.parent) {
      const [name, file] = (folder.kind === 'folder' && indexFileOf(site, visit, folder)) || []
      if (!file || engineFor(site, file)?.kind !== 'program') continue
      if (!site.substitutes.mayAnswer(visit.request.method, file)) return
      const pathInfo = pathBelow(target.name, depthOf(folder.name))
      const rest = pathBelow(target.path, depthOf(target.path) - depthOf(pathInfo))
      visit.note?.(`index script: ${file.path}, with PATH_INFO ${pathInfo}`)
      target.substitute(file, `${target.path.slice(0, target.path.length - rest.length)}/${name ?? ''}`)
      target.pathInfo = pathInfo
      return
    }
  }
}
