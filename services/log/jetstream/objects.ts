import { createHash, randomUUID } from 'node:crypto'
import { JetStreamApiError, type StoredMsg } from '@nats-io/jetstream'
import { headers } from '@nats-io/transport-node'
import type { Blobs } from '../log.ts'
import type { Nats } from '../nats.ts'
import { damaged } from '../refusals.ts'

const CHUNK = 256 * 1024

/** The fields of the object store's metadata that are needed to read an object. */
interface Meta {
  readonly nuid: string
  readonly size: number
  readonly chunks: number
  readonly digest: string
  readonly deleted?: boolean
}

export const bucketOf = (id: string): string => `wayloom_${id}`

const padded = (bytes: Buffer): string => bytes.toString('base64').replaceAll('+', '-').replaceAll('/', '_')

/**
 * A workspace's blobs, in a standard object store bucket that any NATS client can read. They are not moved
 * by the client's own `put` and `get`: that `put` purges subjects (see `Nats.deleteMessage`), even those of an
 * object that may be live, and that `get` waits for ever if the object is replaced under it.
 */
export class Objects implements Blobs {
  readonly #nats: Nats
  readonly #workspace: string
  readonly #bucket: string
  readonly #stream: string
  readonly #persist: Nats['persist']

  constructor(nats: Nats, workspace: string, id: string, persist: Nats['persist']) {
    this.#nats = nats
    this.#workspace = workspace
    this.#bucket = bucketOf(id)
    this.#stream = `OBJ_${this.#bucket}`
    this.#persist = persist
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    const meta = await this.#meta(key)
    if (!meta) return undefined
    const bytes = new Uint8Array(meta.size)
    const hash = createHash('sha256')
    let at = 0
    for await (const { data } of this.#chunks(meta.nuid)) {
      hash.update(data)
      if (at + data.length <= meta.size) bytes.set(data, at)
      at += data.length
      if (at >= meta.size) break
    }
    if (meta.digest === `SHA-256=${padded(hash.digest())}`) return bytes
    if ((await this.#meta(key))?.nuid !== meta.nuid) return this.get(key)
    throw damaged(this.#workspace, `blob ${key} fails its checksum`)
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    const old = await this.#meta(key)
    const meta = await this.#persist(() => this.#putChunks(bytes))
    const json = JSON.stringify({ name: key, bucket: this.#bucket, mtime: new Date().toISOString(), ...meta })
    const rollup = headers()
    rollup.set('Nats-Rollup', 'sub')
    await this.#persist(() => this.#nats.js.publish(this.#metaSubject(key), json, { headers: rollup }))
    if (old) await this.#dropChunks(old.nuid)
  }

  async delete(key: string): Promise<void> {
    const meta = await this.#meta(key)
    if (!meta) return
    await this.#nats.deleteMessage(this.#stream, meta.position)
    await this.#dropChunks(meta.nuid)
  }

  async list(prefix: string): Promise<string[]> {
    const start = this.#metaSubject('')
    const { state } = await this.#persist(() =>
      this.#nats.jsm.streams.info(this.#stream, { subjects_filter: `${start}*` }),
    )
    return Object.keys(state.subjects ?? {})
      .map((subject) => Buffer.from(subject.slice(start.length), 'base64url').toString())
      .filter((key) => key.startsWith(prefix))
      .sort()
  }

  /** Each try has a subject of its own, so a chunk whose answer was lost is never there twice. */
  async #putChunks(bytes: Uint8Array): Promise<Meta> {
    const nuid = randomUUID().replaceAll('-', '')
    const size = Math.min(CHUNK, this.#nats.maxPayload)
    const hash = createHash('sha256')
    try {
      for (let at = 0; at < bytes.length; at += size) {
        const chunk = bytes.subarray(at, at + size)
        hash.update(chunk)
        await this.#nats.js.publish(this.#chunkSubject(nuid), chunk)
      }
    } catch (error) {
      const dropping = this.#dropChunks(nuid)
      // If NATS gave no answer, to wait for this would use up the time for another try.
      if (error instanceof JetStreamApiError) await dropping
      throw error
    }
    const digest = `SHA-256=${padded(hash.digest())}`
    return { nuid, size: bytes.length, chunks: Math.ceil(bytes.length / size), digest }
  }

  /** One by one, which works on a store that is full, too. */
  async #dropChunks(nuid: string): Promise<void> {
    try {
      for await (const { seq } of this.#chunks(nuid)) await this.#nats.deleteMessage(this.#stream, seq)
    } catch {
      // Chunks that stay only take room, until the workspace is removed.
    }
  }

  async *#chunks(nuid: string): AsyncGenerator<StoredMsg> {
    for (let seq = 1; ; ) {
      const query = { seq, next_by_subj: this.#chunkSubject(nuid) }
      const chunk = await this.#persist(() => this.#nats.jsm.streams.getMessage(this.#stream, query))
      if (!chunk) return
      yield chunk
      seq = chunk.seq + 1
    }
  }

  async #meta(key: string): Promise<(Meta & { position: number }) | undefined> {
    const query = { last_by_subj: this.#metaSubject(key) }
    const message = await this.#persist(() => this.#nats.jsm.streams.getMessage(this.#stream, query))
    const meta = message && { ...message.json<Meta>(), position: message.seq }
    return meta && !meta.deleted ? meta : undefined
  }

  #metaSubject(key: string): string {
    return `$O.${this.#bucket}.M.${padded(Buffer.from(key))}`
  }

  #chunkSubject(nuid: string): string {
    return `$O.${this.#bucket}.C.${nuid}`
  }
}
