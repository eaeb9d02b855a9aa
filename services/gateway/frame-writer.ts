import type { Writable } from 'node:stream'

/**
 * A broadcast hands one message to thousands of sockets in one turn, so it is framed once. And all that
 * a socket is sent in a turn leaves in one write, since the system call is most of the cost.
 */
const frames = new Map<string | Uint8Array, Buffer>()
const corked = new Set<Writable>()

/** Whether another socket has been sent this message in this turn. */
export const isFramed = (message: string | Uint8Array): boolean => frames.has(message)

/** Sends one WebSocket message past `ws`, which would frame it anew each time. Returns its size. */
export function post(socket: Writable, message: string | Uint8Array, asText: boolean): number {
  let bytes = frames.get(message)
  if (!bytes) {
    bytes = frame(message, asText)
    frames.set(message, bytes)
  }
  if (!corked.has(socket)) {
    if (corked.size === 0) process.nextTick(flush)
    corked.add(socket)
    socket.cork()
  }
  socket.write(bytes)
  return bytes.length
}

function flush(): void {
  const sockets = [...corked]
  frames.clear()
  corked.clear()
  for (const socket of sockets) socket.uncork()
}

/** A final, unmasked text or binary frame (RFC 6455, section 5.2). */
function frame(message: string | Uint8Array, asText: boolean): Buffer {
  const size = Buffer.byteLength(message)
  const head = size < 126 ? 2 : size < 2 ** 16 ? 4 : 10
  const bytes = Buffer.allocUnsafe(head + size)
  bytes[0] = asText ? 0x81 : 0x82
  bytes[1] = head === 2 ? size : head === 4 ? 126 : 127
  if (head === 4) bytes.writeUInt16BE(size, 2)
  if (head === 10) bytes.writeBigUInt64BE(BigInt(size), 2)
  if (typeof message === 'string') bytes.write(message, head)
  else bytes.set(message, head)
  return bytes
}
