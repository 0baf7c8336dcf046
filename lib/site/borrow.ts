import type { FastifyInstance } from 'fastify'

/**
 * A stand-in for a scope, with some methods replaced. A Fastify plugin that is called with it hands us its
 * decorator or hook instead of installing it, so it cannot clash with the host's own copy of that plugin.
 */
export function scopeWith(
  scope: FastifyInstance,
  replacements: Partial<Record<keyof FastifyInstance, unknown>>,
): FastifyInstance {
  return Object.create(
    scope,
    Object.getOwnPropertyDescriptors(replacements) as PropertyDescriptorMap,
  ) as FastifyInstance
}
