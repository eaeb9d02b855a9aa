import { randomUUID } from 'node:crypto'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { crc32 } from 'node:zlib'
import type { Blobs } from '../log.ts'
import { damaged } from '../refusals.ts'
import type { Database } from './database.ts'

/** SQLite works on the event loop, so a large blob goes in and out a chunk a turn. */
const CHUNK = 1 << 20

interface Entry {
  readonly version: string
  readonly size: number
  readonly crc: number
}

/** A blob's row names a version, and is written with the last chunk of that version: that makes `put` atomic. */
export class SqliteBlobs implements Blobs {
  readonly #database: Database

  constructor(database: Database) {
    this.#database = database
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    const entry = this.#entry(key)
    if (!entry) return undefined
    const bytes = new Uint8Array(entry.size)
    let crc = 0
    for (let start = 0; start < entry.size; ) {
      if (start > 0) await nextTurn()
      const sql = 'SELECT data FROM chunks WHERE version = ? AND start = ?'
      const data = this.#database.all<{ data: Uint8Array }>(sql, entry.version, start)[0]?.data
      if (!data?.length || start + data.length > entry.size) break
      bytes.set(data, start)
      crc = crc32(data, crc)
      start += data.length
    }
    if (crc === entry.crc) return bytes
    if (this.#entry(key)?.version !== entry.version) return this.get(key)
    throw damaged(this.#database.name, `blob ${key} fails its checksum`)
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    const version = randomUUID()
    let crc = 0
    const write = (start: number): void => {
      if (start === bytes.length) return
      const data = bytes.subarray(start, start + CHUNK)
      this.#database.run('INSERT INTO chunks VALUES (?, ?, ?)', version, start, data)
      crc = crc32(data, crc)
    }
    let start = 0
    try {
      for (; start + CHUNK < bytes.length; start += CHUNK) {
        write(start)
        await nextTurn()
      }
      this.#database.transaction(() => {
        write(start)
        this.#drop(key)
        this.#database.run('INSERT INTO blobs VALUES (?, ?, ?, ?)', key, version, bytes.length, crc)
      })
    } catch (error) {
      if (start > 0) this.sweep(version)
      throw error
    }
    await this.#database.sync()
  }

  async delete(key: string): Promise<void> {
    this.#database.transaction(() => this.#drop(key))
    await this.#database.sync()
  }

  async list(prefix: string): Promise<string[]> {
    // No UTF-8 text holds the byte FF, so this is the range of all keys with the prefix.
    const sql = "SELECT key FROM blobs WHERE key >= ? AND key < ? || x'ff' ORDER BY key"
    return this.#database.all<{ key: string }>(sql, prefix, prefix).map((row) => row.key)
  }

  /** Frees the chunks of a `put` that did not finish, or of all such. */
  sweep(version = '*'): void {
    try {
      const sql = 'DELETE FROM chunks WHERE version GLOB ? AND version NOT IN (SELECT version FROM blobs)'
      this.#database.run(sql, version)
    } catch {
      // They only take room, and the next opening tries again.
    }
  }

  #entry(key: string): Entry | undefined {
    return this.#database.all<Entry>('SELECT version, size, crc FROM blobs WHERE key = ?', key)[0]
  }

  #drop(key: string): void {
    this.#database.run('DELETE FROM chunks WHERE version = (SELECT version FROM blobs WHERE key = ?)', key)
    this.#database.run('DELETE FROM blobs WHERE key = ?', key)
  }
}
