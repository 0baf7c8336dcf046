import { type ConfigWith, type OptionRows, type Surroundings, yesNo } from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import type { WebSocketHandler, WebSocketRoute, WebSocketSettings } from './settings.js'

/** The settings given here hold for each handler that does not have its own. */
export interface WebSocketOptions extends MountOptions, WebSocketSettings {
  handlers: readonly WebSocketRoute[]
}

export const section = 'Your own code'

export const options = {
  enable_websocket: {
    type: yesNo,
    default: 'yes',
    help: 'Mount the WebSocket handlers. Otherwise a handshake is an ordinary request.',
  },
} as const satisfies OptionRows

export function pluginOptions(
  config: ConfigWith<typeof options> & { handlers: { uri: string; module: string }[] | undefined },
  surroundings: Surroundings,
): WebSocketOptions | false {
  const handlers = (config.handlers ?? []).flatMap(({ uri, module }) => {
    const handler = surroundings.moduleAt(module)?.websocket as WebSocketHandler | undefined
    return handler ? { uri, handler } : []
  })
  return config.enable_websocket && handlers.length > 0 && { handlers }
}
