import { closeSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs'
import { crc32 } from 'node:zlib'

export const HEAD_NOTE = '-head'

/**
 * The last acknowledged `seq`, in a file beside an open database. SQLite takes a damaged write-ahead log for one
 * that a crash cut short, and drops the rest without a word. The note shows the loss. It is never synced, so
 * after a power cut it may be behind, but it is never ahead.
 */
export class HeadNote {
  readonly path: string
  readonly #bytes = Buffer.alloc(12)
  #file: number | undefined

  constructor(database: string) {
    this.path = database + HEAD_NOTE
  }

  /** 0 if there is no whole note. */
  read(): number {
    try {
      const bytes = readFileSync(this.path)
      return bytes.readUInt32BE(8) === crc32(bytes.subarray(0, 8)) ? bytes.readDoubleBE(0) : 0
    } catch {
      return 0
    }
  }

  write(seq: number): void {
    this.#bytes.writeDoubleBE(seq, 0)
    this.#bytes.writeUInt32BE(crc32(this.#bytes.subarray(0, 8)), 8)
    try {
      this.#file ??= openSync(this.path, 'w')
      writeSync(this.#file, this.#bytes, 0, this.#bytes.length, 0)
    } catch {
      // The commit is safe, and must not look failed.
    }
  }

  /** For a database that has been closed in good order. */
  remove(): void {
    if (this.#file !== undefined) closeSync(this.#file)
    this.#file = undefined
    rmSync(this.path, { force: true })
  }
}
