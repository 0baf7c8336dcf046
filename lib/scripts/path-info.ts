import type { FileEntry } from '../files/index.js'
import { pathBelow } from '../http/index.js'
import type { Site, Step } from '../site/index.js'
import { engineFor } from './engine.js'

const depthOf = (path: string): number => path.split('/').length - 1

/** Splits `/app.cgi/a/b` into the script and what follows it. */
export function mapPathInfo(site: Site): Step {
  return (visit, target) => {
    if (target.file.kind === 'file' || target.file.kind === 'folder' || target.root === undefined) return
    let script: FileEntry | undefined = site.files.lookup(target.root, target.file.name)
    while (script && script.kind !== 'file' && script.kind !== 'folder') script = script.parent
    if (script?.kind !== 'file' || engineFor(site, script)?.kind !== 'program') return

    // Counted in names, because the disk's spelling may differ in length from the URL's.
    target.pathInfo = pathBelow(target.name, depthOf(script.name))
    const scriptDepth = Math.max(0, depthOf(target.path) - depthOf(target.pathInfo))
    target.filePath = target.path.slice(0, target.path.length - pathBelow(target.path, scriptDepth).length)
    visit.note?.(`PATH_INFO: ${target.pathInfo}`)
    target.moveTo(script.root, script.name)
  }
}
