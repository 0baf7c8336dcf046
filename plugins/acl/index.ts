import type { FastifyPluginAsync } from 'fastify'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { forbidden } from '../../lib/site/errors.js'
import { compileAcl } from '../../lib/site/rules/acl.js'
import type { MountOptions } from '../../lib/site/settings.js'

export interface AclOptions extends MountOptions {
  /** Such as `'+10.0.0.0/8,-10.0.0.7'`. The last match decides, and a client with no match is denied. */
  rules: string | readonly string[]
}

const acl: FastifyPluginAsync<AclOptions> = definePlugin<AclOptions>('acl', ['rules'], (site, { rules }) => {
  const entryFor = compileAcl(rules)
  site.add('admit', 'acl', (visit) => {
    const entry = entryFor(visit.clientAddress)
    visit.note?.(
      entry
        ? `ACL: ${entry.allows ? 'allowed' : 'denied'} by ${entry.text}`
        : 'ACL: denied, as no entry matches',
    )
    return entry?.allows ? undefined : forbidden('Your address may not use this server.')
  })
})

export default acl
