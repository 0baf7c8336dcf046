import { closeSync } from 'node:fs'
import { basename, dirname, isAbsolute } from 'node:path'
import fastifyStatic, { type FastifyStaticOptions, type SendOptions } from '@fastify/static'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { absolutePath, isWithin, type OpenFile, readStart } from '../../lib/files/index.js'
import { answerLater } from '../../lib/handlers/index.js'
import {
  CHARSET_SAMPLE_BYTES,
  checkPathLimits,
  compileMediaTypes,
  forbidden,
  notFound,
  resolveSegments,
  whenResponseEnds,
} from '../../lib/http/index.js'
import { unshadowDecorators } from '../../lib/platform/index.js'
import { engineFor } from '../../lib/scripts/index.js'
import { setCacheControl } from '../../lib/serving/index.js'
import { fail, type Site, Target, type Visit, visitOf } from '../../lib/site/index.js'

type Options = SendOptions & { root?: string }

const typeOf = compileMediaTypes()
const cleared = new WeakSet<FastifyRequest>()

const SETTINGS: FastifyStaticOptions = {
  serve: false,
  allowedPath: (_path, _root, request) => cleared.has(request),
  setHeaders(reply) {
    const visit = visitOf(reply.request)
    const directives = reply.getHeader('cache-control')?.toString()
    if (visit?.login && directives !== undefined) setCacheControl(visit, directives.replace(/^public, /, ''))
  },
}

/** Puts @fastify/static in the scopes of the site's own routes. The function gives a handler its guarded methods. */
export async function installFileSending(site: Site): Promise<(visit: Visit) => void> {
  const hostHasOwn = (): boolean => site.scope.hasReplyDecorator('sendFile')
  if (hostHasOwn()) return () => undefined
  await site.routes.extend(fastifyStatic, { ...SETTINGS })
  // The host may register its own later, and its handlers must then get that one.
  const keepHostsOwn = (visit: Visit): void => {
    if (visit.site === site && hostHasOwn()) unshadowDecorators(visit.reply, ['sendFile', 'download'])
  }
  site.add('handle', 'file-sending', keepHostsOwn, { before: 'middleware', dependsOn: [] })
  site.add('finish', 'file-sending', keepHostsOwn, { before: 'error-hook' })
  return (visit) => hostHasOwn() || guardFileSending(site, visit)
}

function targetFor(site: Site, { target, url }: Visit, path: string, folder: string | undefined): Target {
  const root = folder === undefined ? target?.documentRoot : absolutePath(folder)
  if (root === undefined) throw new Error('reply.sendFile needs a root: give one to the site or to the call')
  const name = resolveSegments(
    `/${isAbsolute(path) && isWithin(root, path) ? path.slice(root.length) : path}`,
  )
  if (name === undefined || checkPathLimits(name)) throw notFound()
  return new Target(
    root === target?.documentRoot ? site.mountIn(url.path) + name : url.path,
    site.files,
    root,
    name,
  )
}

/** A name may come from the client, so the file meets the guards that it would meet by its own URL. */
async function open(site: Site, visit: Visit, target: Target): Promise<OpenFile> {
  if (target.file.kind !== 'file' || visit.isHidden(target.file)) throw notFound()
  if (engineFor(site, target.file) || !(await visit.isAuthorized(target))) throw forbidden()
  const opened = site.files.open(target.file)
  whenResponseEnds(visit.reply, () => closeSync(opened.fd))
  return opened
}

function guardFileSending(site: Site, visit: Visit): void {
  const { request, reply } = visit
  const unguarded = Object.getPrototypeOf(reply) as FastifyReply

  function send(path: string, { root, ...options }: Options, downloadName?: string): FastifyReply {
    const answer = async (): Promise<void> => {
      const { file, fd, pinnedPath } = await open(site, visit, targetFor(site, visit, path, root))
      const type = typeOf(file.name, () => readStart(fd, Math.min(file.size, CHARSET_SAMPLE_BYTES)))
      if (options.contentType !== false) void reply.type(type ?? 'application/octet-stream')
      // The library opens the file again, so it gets a path that leads to the very file that was judged.
      const pinned = { ...options, root: dirname(pinnedPath), contentType: false, dotfiles: 'allow' } as const
      cleared.add(request)
      if (downloadName === undefined)
        void unguarded.sendFile.call(reply, basename(pinnedPath), pinned.root, pinned)
      else void unguarded.download.call(reply, basename(pinnedPath), downloadName, pinned)
      cleared.delete(request)
    }
    answer().catch((error: unknown) => fail(visit, error))
    return answerLater(reply)
  }

  Object.assign(reply, {
    sendFile: (path: string, root?: string | Options, options?: Options) =>
      send(path, typeof root === 'object' ? root : { ...options, root }),
    download: (path: string, name?: string | Options, options: Options = {}) =>
      typeof name === 'object' ? send(path, name, path) : send(path, options, name ?? path),
  })
}
