import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Blobs } from '../log/log.ts'

/** An image is kept in parts of this size, so that no write or copy holds up edits. */
export const PART_BYTES = 256 * 1024

const PENDING = 'panorama/pending/'
const folder = (id: string): string => `panorama/v1/${id}/`

/** The files of a workspace's panoramas. Each can be written twice, with the same bytes, to no harm. */
export class Store {
  readonly #blobs: Blobs

  constructor(blobs: Blobs) {
    this.#blobs = blobs
  }

  async putImage(id: string, parts: readonly Uint8Array[]): Promise<void> {
    for (const [index, part] of parts.entries()) await this.#put(id, `image/${index}`, part)
  }

  image(id: string, bytes: number): AsyncGenerator<Uint8Array> {
    const paths = Array.from({ length: Math.ceil(bytes / PART_BYTES) }, (_, index) => `image/${index}`)
    return this.#read(id, paths)
  }

  putTile(id: string, path: string, jpeg: Uint8Array): Promise<void> {
    return this.#put(id, `tiles/${path}`, jpeg)
  }

  tile(id: string, path: string): Promise<Uint8Array | undefined> {
    return this.#blobs.get(`${folder(id)}tiles/${path}`)
  }

  tiles(id: string, paths: readonly string[]): AsyncGenerator<Uint8Array> {
    return this.#read(
      id,
      paths.map((path) => `tiles/${path}`),
    )
  }

  async discard(id: string): Promise<void> {
    for (const key of await this.#blobs.list(folder(id))) {
      await this.#blobs.delete(key)
      await nextTurn()
    }
  }

  /** A mark lasts from before an upload or a removal until that is done. It lets a worker look for work without loading the map. */
  mark(id: string): Promise<void> {
    return this.#blobs.put(PENDING + id, Buffer.from(new Date().toISOString()))
  }

  unmark(id: string): Promise<void> {
    return this.#blobs.delete(PENDING + id)
  }

  async marked(): Promise<string[]> {
    return (await this.#blobs.list(PENDING)).map((key) => key.slice(PENDING.length))
  }

  async markedAt(id: string): Promise<number | undefined> {
    const mark = await this.#blobs.get(PENDING + id)
    return mark && Date.parse(new TextDecoder().decode(mark))
  }

  /** SQLite writes on the event loop, and an edit needs several turns of it: so pause as long as the write took. */
  async #put(id: string, path: string, bytes: Uint8Array): Promise<void> {
    const started = performance.now()
    const written = this.#blobs.put(folder(id) + path, bytes)
    await Promise.all([written, pause(performance.now() - started)])
  }

  async *#read(id: string, paths: readonly string[]): AsyncGenerator<Uint8Array> {
    for (const path of paths) {
      const bytes = await this.#blobs.get(folder(id) + path)
      if (!bytes)
        throw new Refusal('panorama-damaged', `Panorama ${id} has lost its ${path}`, { status: 500 })
      yield bytes
      await nextTurn()
    }
  }
}
