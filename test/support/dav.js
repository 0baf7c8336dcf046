import fs from 'node:fs'
import { SaxesParser } from 'saxes'
import { entry, loggedIn } from './logins.js'
import { serve } from './servers.js'

export const WRITERS = entry('ada', 'pw') + entry('bo', 'pw')

/** Makes requests as a user: `dav(method, path, headers, body)`. */
export function davAs(client, user) {
  const ask = loggedIn(client, user, 'pw')
  return Object.assign(
    (method, path, headers, body) => ask(path, { method, headers, body: body && Buffer.from(body) }),
    { sign: ask.sign },
  )
}

/** A server where ada and bo may write. `status` makes a request as ada. */
export async function share(t, files = {}, options = {}) {
  const site = await serve(t, { writers: WRITERS, ...files }, (disk) => ({
    dav_auth_file: disk.at('writers'),
    ...(typeof options === 'function' ? options(disk) : options),
  }))
  const dav = davAs(site, 'ada')
  return {
    ...site,
    dav,
    anonymous: site.status,
    status: async (...request) => (await dav(...request)).status,
  }
}

/** The names below a folder, without the server's own. */
export const namesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => !name.includes('.meerkat'))
    .sort()

/** `{ href: { 'namespace name': [status, text] } }`, read by a strict parser. */
export function multistatus(xml) {
  const parser = new SaxesParser({ xmlns: true })
  const result = {}
  const open = []
  let [href, found] = ['', {}]
  parser.on('opentag', (tag) =>
    open.push({ name: `${tag.uri === 'DAV:' ? '' : `${tag.uri} `}${tag.local}`, text: '' }),
  )
  parser.on('text', (text) => open.forEach((element) => (element.text += text)))
  parser.on('closetag', () => {
    const { name, text } = open.pop()
    if (open.length === 2 && name === 'href') result[(href = text)] = {}
    if (open.length === 4 && open[3].name === 'prop') found[name] = text
    if (open.length === 3 && name === 'status') {
      for (const [property, value] of Object.entries(found))
        result[href][property] = [Number(text.split(' ')[1]), value]
      found = {}
    }
  })
  parser.write(xml).close()
  return result
}

export const setting = (properties) =>
  `<propertyupdate xmlns="DAV:" xmlns:z="z"><set><prop>${properties}</prop></set></propertyupdate>`
export const lockInfo = (scope = 'exclusive') =>
  `<lockinfo xmlns="DAV:"><lockscope><${scope}/></lockscope><locktype><write/></locktype><owner>R&amp;D</owner></lockinfo>`
