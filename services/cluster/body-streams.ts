import { Refusal } from '../../shared/model/refusal.ts'

export type Chunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>

/** A body that nobody has pulled from for this long has lost its taker. */
const ABANDONED_MS = 150_000

interface BodyStream {
  readonly pieces: AsyncGenerator<Uint8Array>
  readonly timer: NodeJS.Timeout
}

/** Bodies that another server takes a piece at a time, so that it sets the pace and no message is too large. */
export class BodyStreams {
  readonly #bodies = new Map<string, BodyStream>()
  #count = 0

  get size(): number {
    return this.#bodies.size
  }

  add(chunks: Chunks, pieceBytes: number): string {
    const key = String(++this.#count)
    const timer = setTimeout(() => this.withdraw(key), ABANDONED_MS).unref()
    this.#bodies.set(key, { pieces: pieces(chunks, pieceBytes), timer })
    return key
  }

  /** Empty at the end. */
  async next(key: string): Promise<Uint8Array> {
    const body = this.#bodies.get(key)
    if (!body)
      throw new Refusal('transfer-ended', 'The other server gave up on this transfer', { status: 503 })
    body.timer.refresh()
    try {
      const { done, value } = await body.pieces.next()
      if (!done) return value
    } catch (error) {
      this.withdraw(key)
      throw error
    }
    this.withdraw(key)
    return new Uint8Array()
  }

  withdraw(key: string): void {
    const body = this.#bodies.get(key)
    this.#bodies.delete(key)
    clearTimeout(body?.timer)
    body?.pieces.return(undefined).catch(() => {})
  }

  close(): void {
    for (const key of this.#bodies.keys()) this.withdraw(key)
  }
}

async function* pieces(chunks: Chunks, size: number): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
  }
}
