import { crc32 } from 'node:zlib'
import type { Refusal } from '../../../shared/model/refusal.ts'
import type { Event } from '../../../shared/protocol/event.ts'
import { decodeCommit, encodeCommit } from '../commit.ts'
import type { WorkspaceLog } from '../log.ts'
import { conflict, damaged, unavailable } from '../refusals.ts'
import { Tail } from '../tail.ts'
import { SqliteBlobs } from './blobs.ts'
import { type Access, Database } from './database.ts'

const HEAD = 'SELECT coalesce(max(last), 0) AS head FROM commits'
const ROWS_AT_ONCE = 32
/** Of stored bytes, so that one read of large commits does not keep the event loop long. */
const READ_BYTES = 256 * 1024

interface CommitRow {
  readonly last: number
  readonly crc: number
  readonly data: Uint8Array
}

/** An open workspace: a row for each commit, keyed by the `seq` of its last event. */
export class SqliteWorkspace implements Omit<WorkspaceLog, 'close'> {
  readonly name: string
  readonly id: string
  readonly blobs: SqliteBlobs
  readonly #database: Database
  readonly #tail: Tail
  readonly #appended: () => void

  constructor(name: string, path: string, access: Access, appended: () => void) {
    this.name = name
    this.#database = new Database(name, path, access)
    this.#tail = new Tail(name, (after, wanted) => this.#commits(after, wanted))
    this.#appended = appended
    this.blobs = new SqliteBlobs(this.#database)
    try {
      const [row] = this.#database.all<{ id: string }>('SELECT id FROM workspace')
      if (!row) throw damaged(name, 'its id is missing')
      this.id = row.id
    } catch (error) {
      this.close()
      throw error
    }
    if (access === 'write') this.blobs.sweep()
  }

  async head(): Promise<number> {
    return this.#database.all<{ head: number }>(HEAD)[0].head
  }

  async append(events: readonly Event[]): Promise<void> {
    if (events.length === 0) return
    const data = await encodeCommit(this.name, events)
    const after = events[0].seq - 1
    const sql = `INSERT INTO commits SELECT ?, ?, ? WHERE (${HEAD}) = ?`
    if (this.#database.run(sql, after + events.length, crc32(data), data, after) === 0) {
      throw conflict(this.name, after + 1)
    }
    this.#tail.push(events)
    this.#appended()
  }

  read(after: number, limit: number): Promise<Event[]> {
    return this.#tail.read(after, limit)
  }

  follow(...args: Parameters<WorkspaceLog['follow']>): () => void {
    return this.#tail.follow(...args)
  }

  /** Ends a draft. From now on its file is opened with a write-ahead log. */
  seal(): void {
    this.#database.all('PRAGMA file.journal_mode = WAL')
    this.close()
  }

  close(why: Refusal = unavailable(`workspace ${this.name} has been closed`)): void {
    this.#database.close(why)
    this.#tail.recheck()
  }

  async #commits(after: number, wanted: number): Promise<Event[]> {
    const enough = `coalesce((SELECT min(last) FROM commits WHERE last >= ?), (${HEAD}))`
    const sql = `SELECT last, crc, data FROM commits WHERE last > ? AND last <= ${enough} ORDER BY last LIMIT ?`
    const events: Event[] = []
    let bytes = 0
    for (let at = after; ; ) {
      const rows = this.#database.all<CommitRow>(sql, at, after + wanted, ROWS_AT_ONCE)
      if (rows.length === 0) return events
      for (const { last, crc, data } of rows) {
        if (!(data instanceof Uint8Array) || crc32(data) !== crc) {
          throw damaged(this.name, `the commit that ends with event ${last} fails its checksum`)
        }
        for (const event of await decodeCommit(this.name, data)) events.push(event)
        at = last
        bytes += data.length
        if (at - after >= wanted || bytes >= READ_BYTES) return events
      }
    }
  }
}
