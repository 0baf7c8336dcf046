import { createRequire } from 'node:module'
import type { FastifyServerOptions } from 'fastify'

type Build = (...args: unknown[]) => unknown

function onFirstUse(compiler: string): Build {
  let build: Build | undefined
  return (...args) => {
    const fromFastify = createRequire(createRequire(import.meta.url).resolve('fastify'))
    build ??= (fromFastify(compiler) as () => Build)()
    return build(...args)
  }
}

/**
 * Fastify's own compilers, which take a fifth of the start to load. Fastify then treats them as custom and
 * no longer folds the case of a route's header schema, so they suit only an instance that takes no routes.
 */
export function lazySchemaCompilers(): FastifyServerOptions['schemaController'] {
  const compilersFactory = {
    buildValidator: onFirstUse('@fastify/ajv-compiler'),
    buildSerializer: onFirstUse('@fastify/fast-json-stringify-compiler'),
  }
  return { compilersFactory } as FastifyServerOptions['schemaController']
}
