import { closeSync, fdatasync, openSync } from 'node:fs'
import { dirname } from 'node:path'
import { promisify } from 'node:util'
import { syncFolder } from './folder.ts'

const syncData = promisify(fdatasync)

/**
 * Syncs a database's write-ahead log in the thread pool, where SQLite would do it on the event loop. SQLite
 * holds no locks on that file, so a descriptor of our own does no harm.
 */
export class WalSync {
  readonly #path: string
  #file: number | undefined
  #underWay = 0
  #closed = false

  constructor(database: string) {
    this.#path = `${database}-wal`
  }

  /** Resolves once all that has been committed is on disk. */
  async sync(): Promise<void> {
    if (this.#file === undefined) {
      syncFolder(dirname(this.#path))
      this.#file = openSync(this.#path, 'r+')
    }
    this.#underWay++
    try {
      await syncData(this.#file)
    } finally {
      this.#underWay--
      if (this.#closed) this.close()
    }
  }

  close(): void {
    this.#closed = true
    if (this.#underWay > 0 || this.#file === undefined) return
    closeSync(this.#file)
    this.#file = undefined
  }
}
