import type { FastifyPluginAsync } from 'fastify'
import { definePlugin, type MountOptions } from '../../lib/site/index.js'
import { isDenied } from './judge.js'

export type HtaccessOptions = MountOptions

const htaccess: FastifyPluginAsync<HtaccessOptions> = definePlugin<HtaccessOptions>(
  'htaccess',
  [],
  (site) => {
    site.add('conceal', 'htaccess', (visit, file) => isDenied((visit.site ?? site).files, visit, file), {
      skipsSubsites: true,
      sparesWriters: true,
      dependsOn: [],
    })
  },
)

export default htaccess
