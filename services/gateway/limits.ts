const MIB = 2 ** 20

export const DEFAULT_LIMITS = {
  /** One WebSocket message, or one JSON body once unpacked. */
  messageBytes: 16 * MIB,
  /** Any upload once unpacked. A route may take less. */
  uploadBytes: 4096 * MIB,
  /** HTTP requests of one user. */
  requestsPerSecond: 20_000,
  /** Messages on one socket. */
  messagesPerSecond: 5000,
  connections: 20_000,
  userConnections: 10_000,
  /** What may wait to be sent on one socket, besides the largest message among it. */
  sendBufferBytes: 32 * MIB,
  /** What may wait to be read on all sockets and replies together. */
  unreadBytes: 256 * MIB,
  /** How long a peer may go without answering pings. */
  silenceMs: 60_000,
}

export type Limits = Readonly<typeof DEFAULT_LIMITS>
