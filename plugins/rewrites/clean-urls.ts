import { notFound } from '../../lib/http/index.js'
import { indexFileOf, isBareFolder, type Site, type Step } from '../../lib/site/index.js'

/** `/about` leads to `about.html`, unless a file or a folder with an index file has that name. */
function mapCleanUrls(site: Site): Step {
  return (visit, target) => {
    const asked = target.file
    // Generators write `blog.html` beside a folder `blog` that holds only the posts.
    const isFree = asked.kind === 'missing' || (asked.kind === 'folder' && !indexFileOf(site, visit, asked))
    if (!isFree || target.name === '' || target.name.endsWith('/')) return
    const { file, filePath } = target.withSuffix('.html')
    if (file.kind !== 'file' || !site.substitutes.mayAnswer(visit.request.method, file)) return
    if (visit.isHidden(asked) || visit.isHidden(file)) return
    visit.note?.(`clean URL: ${filePath}`)
    target.substitute(file, filePath)
  }
}

export function addCleanUrls(site: Site): void {
  site.add('map', 'html-ending', mapCleanUrls(site), { picksFile: true, dependsOn: [] })
  // Such a site has pages, and its folders only hold them.
  const missBareFolder: Step = (visit, { file }) => (isBareFolder(site, visit, file) ? notFound() : undefined)
  site.add('respond', 'bare-folder', missBareFolder, { onlyReads: true, skipsFolders: true, dependsOn: [] })
}
