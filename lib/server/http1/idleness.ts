import type { Server, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Queue } from './pipelining.js'
import { awaitsInvitation } from '../http/request-bodies.js'
import { sendQueueOf } from '../http/send-queue.js'

export interface Connection extends Queue {
  /** After a reload, the server that parses a connection is not the one that answers on it. */
  takenBy: Server
  servedBy: Server
  /** A reload does not change the parser of an open connection. */
  isLenient: boolean
  /** The latest response, finished or not. */
  response?: ServerResponse
  /** How far sending had got at the last idle check. */
  progress?: string
}

export function isBusy({ response }: Connection): boolean {
  return response !== undefined && !response.writableFinished
}

/** The idle limit is for clients that do nothing. It is not for slow clients, nor for our own slow answers. */
export async function mayGoOn(socket: Socket, connection: Connection): Promise<boolean> {
  if (socket.writableLength > 0) {
    const queued = await sendQueueOf(socket)
    const before = connection.progress
    connection.progress = `${socket.bytesWritten - socket.writableLength} ${queued ?? ''}`
    return queued !== undefined && connection.progress !== before
  }
  const response = isBusy(connection) ? connection.response : undefined
  if (!response) return false
  const { req: request } = response
  return request.complete || request.readableLength > 0 || !response.socket || awaitsInvitation(request)
}
