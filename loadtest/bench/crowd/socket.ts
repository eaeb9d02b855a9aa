import { randomBytes } from 'node:crypto'
import { connect, type Socket } from 'node:net'

const OPCODE = { text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const
const INBOX = Buffer.allocUnsafe(4 * 2 ** 20)

/**
 * A WebSocket client that reads in place, from one buffer for all sockets. With `ws`, a thousand listeners
 * would cost the generator more than they cost the server. No extensions and no fragments.
 */
export class LightSocket {
  readonly opened: Promise<void>
  /** Why it ended, unless `close` ended it. */
  fault: string | undefined
  readonly #socket: Socket
  readonly #message: (payload: Buffer) => void
  #upgraded: (() => void) | undefined
  /** The start of a frame, or of the handshake's answer, that has yet to arrive whole. */
  #parts: Buffer[] = []
  #missing = 0
  /** Frames to send once the handshake is done. */
  readonly #early: Buffer[] = []

  /** A payload is good only until `message` returns. */
  constructor(address: string, message: (payload: Buffer) => void) {
    const { hostname, host, port, pathname, search } = new URL(address)
    this.#message = message
    const callback = (size: number): boolean => {
      this.#read(INBOX.subarray(0, size))
      return true
    }
    this.#socket = connect({
      host: hostname,
      port: Number(port),
      noDelay: true,
      onread: { buffer: INBOX, callback },
    })
    this.#socket.write(
      `GET ${pathname}${search} HTTP/1.1\r\nHost: ${host}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n` +
        `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${randomBytes(16).toString('base64')}\r\n\r\n`,
    )
    this.opened = new Promise((resolve, reject) => {
      this.#upgraded = resolve
      this.#socket.on('error', ({ message }) => this.#fail(message))
      this.#socket.on('close', () => {
        this.#fail('the server hung up')
        reject(new Error(`${address}: ${this.fault}`))
      })
    })
  }

  send(
    data: Uint8Array | string,
    opcode: number = typeof data === 'string' ? OPCODE.text : OPCODE.binary,
  ): void {
    const payload = typeof data === 'string' ? Buffer.from(data) : data
    const short = payload.length < 126
    const start = short ? 6 : 8
    // A mask of zeros leaves the payload as it is.
    const frame = Buffer.allocUnsafe(start + payload.length).fill(0, 0, start)
    frame[0] = 0x80 | opcode
    frame[1] = 0x80 | (short ? payload.length : 126)
    if (!short) frame.writeUInt16BE(payload.length, 2)
    frame.set(payload, start)
    if (this.#upgraded) this.#early.push(frame)
    else this.#socket.write(frame)
  }

  close(): void {
    this.#socket.removeAllListeners('close').destroy()
  }

  #fail(why: string): void {
    this.fault ??= why
    this.#socket.destroy()
  }

  #read(chunk: Buffer): void {
    if (chunk.length < this.#missing) {
      this.#parts.push(Buffer.from(chunk))
      this.#missing -= chunk.length
      return
    }
    const bytes = this.#parts.length > 0 ? Buffer.concat([...this.#parts.splice(0), chunk]) : chunk
    this.#missing = 0
    let at = this.#upgraded ? this.#handshake(bytes) : 0
    while (!this.#upgraded && at + 2 <= bytes.length && !this.#socket.destroyed) {
      let size = bytes[at + 1]
      const start = at + (size < 126 ? 2 : size === 126 ? 4 : 10)
      if (start > bytes.length) break
      if (size >= 126) size = size === 126 ? bytes.readUInt16BE(at + 2) : bytes.readUIntBE(at + 4, 6)
      this.#missing = Math.max(0, start + size - bytes.length)
      if (this.#missing > 0) break
      this.#frame(bytes[at], bytes.subarray(start, start + size))
      at = start + size
    }
    if (at < bytes.length) this.#parts.push(Buffer.from(bytes.subarray(at)))
  }

  /** Gives the number of bytes that it used. */
  #handshake(bytes: Buffer): number {
    const end = bytes.indexOf('\r\n\r\n')
    if (end < 0) return 0
    const [status] = bytes.toString('latin1', 0, end).split('\r\n')
    if (status.includes(' 101 ')) {
      this.#upgraded?.()
      this.#upgraded = undefined
      for (const frame of this.#early.splice(0)) this.#socket.write(frame)
    } else this.#fail(status)
    return end + 4
  }

  #frame(first: number, payload: Buffer): void {
    const opcode = first & 0x0f
    if (!(first & 0x80)) this.#fail('a fragmented message')
    else if (opcode === OPCODE.ping) this.send(payload, OPCODE.pong)
    else if (opcode === OPCODE.close) this.#fail(`closed: ${payload.toString('utf8', 2)}`)
    else if (opcode !== OPCODE.pong) this.#message(payload)
  }
}
