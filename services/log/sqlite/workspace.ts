import { basename } from 'node:path'
import { crc32 } from 'node:zlib'
import { jsonSize } from '../../../shared/model/json-size.ts'
import type { Refusal } from '../../../shared/model/refusal.ts'
import type { Event } from '../../../shared/protocol/event.ts'
import { decodeCommit, encodeShort } from '../commit.ts'
import { PAGE_BYTES, type WorkspaceLog } from '../log.ts'
import { conflict, damaged, unavailable } from '../refusals.ts'
import { Expander, Shortener } from '../short-events.ts'
import { Tail } from '../tail.ts'
import { SqliteBlobs } from './blobs.ts'
import { type Access, Database } from './database.ts'
import { HeadNote } from './head-note.ts'
import { SqlitePieces } from './pieces.ts'

const HEAD = 'SELECT coalesce(max(last), 0) AS head FROM commits'
const ROWS_AT_ONCE = 32
/** Of stored bytes, so that one read of large commits does not keep the event loop long. */
const READ_BYTES = 512 * 1024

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
  readonly #pieces: SqlitePieces
  readonly #expander: Expander
  readonly #appended: () => void
  /** Only while it is open for writing. */
  readonly #note: HeadNote | undefined
  /** The last `seq` on disk: a commit is in the database before it has been synced. Unknown to a reader beside the writer. */
  #synced: number | undefined

  constructor(name: string, path: string, access: Access, appended: () => void) {
    this.name = name
    const note = new HeadNote(path)
    const acknowledged = note.read()
    this.#database = new Database(name, path, access)
    this.#tail = new Tail(name, (after, wanted) => this.#commits(after, wanted))
    this.#pieces = new SqlitePieces(this.#database)
    this.#expander = new Expander(this.#pieces)
    this.#appended = appended
    this.blobs = new SqliteBlobs(this.#database)
    try {
      const [row] = this.#database.all<{ id: string }>('SELECT id FROM workspace')
      if (!row) throw damaged(name, 'its id is missing')
      this.id = row.id
      const head = this.#head()
      if (head < acknowledged) this.#refuseLoss(access, head, acknowledged, note)
      if (access !== 'read') this.#synced = head
    } catch (error) {
      this.close()
      throw error
    }
    if (access !== 'write') return
    this.#note = note
    this.blobs.sweep()
  }

  get closed(): boolean {
    return this.#database.closed
  }

  async head(): Promise<number> {
    return this.#head()
  }

  async append(events: readonly Event[], bytes?: number): Promise<void> {
    if (events.length === 0) return
    const database = this.#database
    database.upgrade()
    const shortener = new Shortener(this.#pieces)
    const data = await encodeShort(this.name, events, shortener)
    const [after, last] = [events[0].seq - 1, events[events.length - 1].seq]
    const sql = `INSERT INTO commits SELECT ?, ?, ? WHERE (${HEAD}) = ?`
    const insert = (): void => {
      if (database.run(sql, last, crc32(data), data, after) === 0) throw conflict(this.name, after + 1)
      this.#pieces.add(shortener.fresh)
    }
    if (shortener.fresh.size > 0) database.transaction(insert)
    else insert()
    await database.sync()
    this.#synced = Math.max(this.#synced ?? 0, last)
    if (!this.closed) this.#note?.write(this.#synced)
    this.#tail.push(events, bytes)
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
    const wasOpen = !this.closed
    this.#database.close(why)
    if (wasOpen) this.#note?.remove()
    this.#tail.recheck()
  }

  #head(): number {
    if (this.#synced !== undefined && !this.closed) return this.#synced
    return this.#database.all<{ head: number }>(HEAD)[0].head
  }

  #refuseLoss(access: Access, head: number, acknowledged: number, note: HeadNote): never {
    // Should it be opened all the same, clients must not take it for the workspace that they knew.
    if (access === 'write') this.#database.run('UPDATE workspace SET id = lower(hex(randomblob(12)))')
    const advice = `Restore a backup, or remove ${basename(note.path)} to go on without them`
    throw damaged(
      this.name,
      `events ${head + 1} to ${acknowledged} were saved, and its file has lost them. ${advice}`,
    )
  }

  async #commits(after: number, wanted: number): Promise<Event[]> {
    const head = this.#head()
    if (after >= head) return []
    const enough = '(SELECT min(last) FROM commits WHERE last >= ?)'
    const sql = `SELECT last, crc, data FROM commits WHERE last > ? AND last <= ${enough} ORDER BY last LIMIT ?`
    const events: Event[] = []
    let bytes = 0
    let size = 0
    for (let at = after; ; ) {
      const rows = this.#database.all<CommitRow>(sql, at, Math.min(head, after + wanted), ROWS_AT_ONCE)
      if (rows.length === 0) return events
      for (const { last, crc, data } of rows) {
        if (!(data instanceof Uint8Array) || crc32(data) !== crc) {
          throw damaged(this.name, `the commit that ends with event ${last} fails its checksum`)
        }
        for (const event of await decodeCommit(this.name, data, this.#expander)) {
          events.push(event)
          size += jsonSize(event)
        }
        at = last
        bytes += data.length
        if (at - after >= wanted || bytes >= READ_BYTES || size >= PAGE_BYTES) return events
      }
    }
  }
}
