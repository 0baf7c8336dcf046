import { entry } from './logins.js'
import { serve } from './servers.js'

export const RIGHTS = {
  '/': { '*': 'read', bo: 'write' },
  '/home/:user/': { ':user': 'write' },
  '/inbox/': { '*': 'drop', ada: 'write' },
}

/** Makes requests with a basic login, or with none: `ask(method, path, headers, body)`. */
export const clientAs = (site, user) => {
  const ask = (method, path, headers, body) =>
    site.ask(path, { method, headers, body: body && Buffer.from(body), auth: user && `${user}:pw` })
  return Object.assign(ask, { status: async (...request) => (await ask(...request)).status })
}

/** A share with a public top, a home for each user, and a drop box. */
export async function family(t, files = {}, options = {}, prepare = undefined) {
  const tree = {
    users: ['ada', 'bo', 'cy'].map((user) => entry(user, 'pw')).join(''),
    'www/news.txt': 'news',
    'www/home/ada/diary.txt': 'diary',
    'www/inbox/old.txt': 'old',
    ...files,
  }
  const config = (disk) => ({
    preset: 'share',
    global_auth_file: disk.at('users'),
    auth_schemes: 'digest,basic',
    rights: RIGHTS,
    ...(typeof options === 'function' ? options(disk) : options),
  })
  const site = await serve(t, tree, config, prepare)
  const [ada, bo, cy, guest] = ['ada', 'bo', 'cy', undefined].map((user) => clientAs(site, user))
  return { ...site, ada, bo, cy, guest }
}
