import { addEngine, definePlugin } from 'fastify-meerkat/site'
import MarkdownIt from 'markdown-it'

const MAX_BYTES = 1024 * 1024
const HEAD = '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">'

/** Renders `.md` files as pages, and shows a folder's README.md where it has no index file. */
export default definePlugin('markdown', ['root', 'title'], (site, { title = 'Notes' }) => {
  // It escapes any HTML in a file.
  const markdown = new MarkdownIt()

  addEngine(site, {
    name: 'markdown',
    patterns: '**.md$',
    run(_visit, { file }) {
      if (file.size > MAX_BYTES)
        throw Object.assign(new Error('This file is too large to render.'), { statusCode: 403 })
      const page = markdown.render(site.files.read(file, MAX_BYTES).toString())
      return {
        status: 200,
        headers: [['Content-Type', 'text/html; charset=utf-8']],
        body: `${HEAD}<title>${markdown.utils.escapeHtml(title)}</title>\n<main>${page}</main>`,
      }
    },
  })

  // Hiding and passwords come after every map step, so they apply to the file that this one finds.
  const findReadme = (_visit, target) => {
    if (target.file.kind !== 'folder' || !target.path.endsWith('/')) return
    const readme = site.files.lookup(target.root, `${target.file.name}/README.md`)
    if (readme.kind === 'file') target.moveTo(readme.root, readme.name)
  }
  site.add('map', 'readme', findReadme, { after: 'index-file' })
})
