import type { FastifyPluginAsync } from 'fastify'
import { forbidden, plainAddress } from '../../lib/http/index.js'
import { compileAcl } from '../../lib/patterns/index.js'
import { definePlugin } from '../../lib/site/index.js'
import type { AclOptions } from './config.js'

export type { AclOptions }

const acl: FastifyPluginAsync<AclOptions> = definePlugin<AclOptions>('acl', ['rules'], (site, { rules }) => {
  const entryFor = compileAcl(rules)
  site.add(
    'admit',
    'acl',
    (visit) => {
      const entry = entryFor(visit.clientAddress)
      visit.note?.(
        entry
          ? `ACL: ${entry.allows ? 'allowed' : 'denied'} by ${entry.text}`
          : 'ACL: denied, as no entry matches',
      )
      return entry?.allows ? undefined : forbidden('Your address may not use this server.')
    },
    { guardsFiles: true, dependsOn: [({ socket }) => entryFor(plainAddress(socket.remoteAddress))?.allows] },
  )
})

export default acl
