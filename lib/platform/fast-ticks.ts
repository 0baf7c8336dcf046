import { executionAsyncResource } from 'node:async_hooks'

const kept: object[] = []

/**
 * On Node 20, a full collection that finds no tick alive drops the shape of tick objects, and
 * `process.nextTick` is four times slower from then on. Loading our modules can bring on such a
 * collection, which would cost the host's routes a sixth of their speed. One live tick prevents it.
 */
export function keepTicksFast(): void {
  process.nextTick(() => kept.push(executionAsyncResource()))
}
