import { fileURLToPath } from 'node:url'
import lua from 'fastify-meerkat/lua'
import { serve, startCommand } from '../../support/servers.js'

const PROGRAM = fileURLToPath(new URL('server-process.js', import.meta.url))

const inRoot = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`www/${name}`, content]))

/** A whole server with these files in its root. `run` gives the response to a page written on the spot. */
export async function luaSite(t, files = {}, options = {}, config = {}) {
  const site = await serve(t, inRoot(files), config, async ({ fastify }, disk) => {
    await fastify.register(lua, typeof options === 'function' ? options(disk) : options)
  })
  let count = 0
  function run(page, request) {
    const name = `page${++count}.lp`
    site.write({ [`www/${name}`]: page })
    return site.ask(`/${name}`, request)
  }
  return { ...site, run, output: async (page, request) => (await run(page, request)).text }
}

/** The same in a process of its own. */
export function luaProcess(t, disk, options = {}, config = {}) {
  const settings = [{ document_root: disk.root, ...config }, options].map((each) => JSON.stringify(each))
  return startCommand(t, settings, { program: [process.execPath, PROGRAM] })
}

/** A digest password file that nobody can satisfy. */
export const LOCKED = `nobody:mydomain.com:${'0'.repeat(32)}\n`

export const ENDLESS_SQL =
  'with recursive n(i) as (select 1 union all select i from n) select count(*) from n'
