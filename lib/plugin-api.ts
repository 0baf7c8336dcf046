// `fastify-meerkat/site`: what users write plugins of their own with.
export { addEngine } from './scripts/index.js'
export { definePlugin, siteOf } from './site/index.js'
export type { FileEntry } from './files/index.js'
export type { HttpError } from './http/index.js'
export type { Engine, ScriptAnswer } from './scripts/index.js'
export type {
  Outcome,
  Phase,
  Site,
  SiteOptions,
  Step,
  StepOptions,
  Steps,
  Target,
  Visit,
} from './site/index.js'
