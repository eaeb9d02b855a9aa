import { DatabaseSync, type DatabaseSyncInstance, type StatementSyncInstance } from '@photostructure/sqlite'
import { Refusal } from '../../../shared/model/refusal.ts'
import { damaged, full, newerFormat, reason, unavailable } from '../refusals.ts'

const FORMAT = 1
/** "WYLM" */
const APPLICATION = 0x57594c4d

/** A draft that a crash cuts short is thrown away, so it needs no journal on disk, and one sync at its end. */
const DRAFT = `
  PRAGMA file.journal_mode = MEMORY;
  PRAGMA file.synchronous = OFF;
  BEGIN;
  PRAGMA file.application_id = ${APPLICATION};
  PRAGMA file.user_version = ${FORMAT};
  CREATE TABLE file.workspace (id TEXT NOT NULL);
  CREATE TABLE file.commits (last INTEGER PRIMARY KEY, crc INTEGER NOT NULL, data BLOB NOT NULL);
  CREATE TABLE file.blobs (key TEXT PRIMARY KEY, version TEXT NOT NULL, size INTEGER NOT NULL, crc INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TABLE file.chunks (version TEXT NOT NULL, start INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (version, start));
  INSERT INTO workspace VALUES (lower(hex(randomblob(12))));
  COMMIT;`

/**
 * FULL syncs the write-ahead log at every commit. On macOS only `fullfsync` gets past the drive's cache.
 * A checkpoint holds up the event loop, so they are kept small.
 */
const SETTINGS = `
  PRAGMA file.synchronous = FULL;
  PRAGMA fullfsync = ON;
  PRAGMA wal_autocheckpoint = 256;
  PRAGMA file.journal_size_limit = 8388608`

export const SQLITE_BUSY = 5
/** ERROR (as for a missing table), CORRUPT and NOTADB. */
const DAMAGE = [1, 11, 26]
/** The driver gives no code when a statement cannot be prepared. */
const DAMAGE_IN_WORDS = /malformed|not a database|no such (table|column)/
/** FULL, IOERR_WRITE and IOERR_SHMSIZE. SQLite reports a quota or a file size limit as one of the last two. */
const NO_ROOM = [13, 778, 4874]

type Value = string | number | Uint8Array
export type Access = 'create' | 'write' | 'read'

/**
 * One workspace's file. Whatever goes wrong in it is thrown as a `Refusal`.
 *
 * The file is attached to a connection, not opened as one, because the driver's `close` holds on to a file
 * until its statements are garbage collected, and DETACH lets go at once. A file that is renamed while it
 * is held goes on using its old write-ahead index, which other processes cannot see.
 */
export class Database {
  readonly name: string
  readonly #connection: DatabaseSyncInstance
  readonly #statements = new Map<string, StatementSyncInstance>()
  #attached = false
  #gone?: Refusal

  constructor(name: string, path: string, access: Access) {
    this.name = name
    this.#connection = new DatabaseSync(':memory:', { readOnly: access === 'read', timeout: 1000 })
    try {
      this.run('ATTACH ? AS file', path)
      this.#attached = true
      this.#attempt(() => this.#connection.exec(access === 'create' ? DRAFT : SETTINGS))
      const [{ application_id }] = this.all<{ application_id: number }>('PRAGMA file.application_id')
      if (application_id !== APPLICATION) throw damaged(name, 'its file is not a Wayloom workspace')
      const [{ user_version }] = this.all<{ user_version: number }>('PRAGMA file.user_version')
      if (user_version > FORMAT) throw newerFormat(name, user_version, FORMAT)
    } catch (error) {
      this.close(refusalFor(name, error))
      throw error
    }
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#attempt(() => this.#statement(sql).all(...values))
  }

  /** Gives the number of rows changed. */
  run(sql: string, ...values: Value[]): number {
    return this.#attempt(() => this.#statement(sql).run(...values).changes)
  }

  transaction(work: () => void): void {
    this.run('BEGIN IMMEDIATE')
    try {
      work()
      this.run('COMMIT')
    } finally {
      if (this.#connection.isTransaction) this.run('ROLLBACK')
    }
  }

  /** Later calls are refused with `why`. */
  close(why: Refusal): void {
    if (this.#gone) return
    this.#gone = why
    try {
      if (this.#attached) this.#connection.exec('DETACH file')
    } finally {
      this.#connection.close()
    }
  }

  #statement(sql: string): StatementSyncInstance {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare(sql)
    this.#statements.set(sql, statement)
    return statement
  }

  #attempt<Result>(work: () => Result): Result {
    if (this.#gone) throw this.#gone
    try {
      return work()
    } catch (error) {
      throw refusalFor(this.name, error)
    }
  }
}

export function sqliteCode(error: unknown): number {
  const { sqliteExtendedCode, errcode } = error as { sqliteExtendedCode?: number; errcode?: number }
  return sqliteExtendedCode ?? errcode ?? 0
}

/** For an error of SQLite or of the file system. */
export function refusalFor(name: string, error: unknown): Refusal {
  if (error instanceof Refusal) return error
  const code = sqliteCode(error)
  if (NO_ROOM.includes(code) || ['ENOSPC', 'EDQUOT'].includes((error as NodeJS.ErrnoException).code ?? '')) {
    return full(`the data folder's disk is full or takes no more writes (${reason(error)})`)
  }
  const why = reason(error)
  return DAMAGE.includes(code & 0xff) || DAMAGE_IN_WORDS.test(why) ? damaged(name, why) : unavailable(why)
}
