import type { IncomingMessage, ServerResponse } from 'node:http'
import { onFirstRead, softenNextClose } from '../../platform/index.js'

/** How long a client may go on sending a body that was answered without being read. */
export const LINGER_MS = 30_000

const uninvited = new WeakSet<IncomingMessage>()

/** The client is silent because we have not yet sent 100 Continue. */
export function awaitsInvitation(request: IncomingMessage): boolean {
  return uninvited.has(request)
}

/** A refused upload is answered before the client is told to send it. */
export function inviteBodyOnFirstRead(request: IncomingMessage, response: ServerResponse): void {
  uninvited.add(request)
  onFirstRead(request, () => {
    uninvited.delete(request)
    if (!response.headersSent) response.writeContinue()
  })
}

/** Closing on unread bytes resets the connection, and the client would never see why it was refused. */
export function lingerOverUnreadBody(request: IncomingMessage, response: ServerResponse): void {
  response.prependOnceListener('finish', () => {
    if (request.complete) return
    const { socket } = request
    const deadline = setTimeout(() => socket.destroy(), LINGER_MS).unref()
    const stopWaiting = (): void => {
      clearTimeout(deadline)
      socket.off('close', stopWaiting)
    }
    socket.once('close', stopWaiting)
    request.once('end', stopWaiting).resume()
    softenNextClose(socket)
  })
}
