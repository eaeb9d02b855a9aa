import { DatabaseSync, type DatabaseSyncInstance, type StatementSyncInstance } from '@photostructure/sqlite'
import type { Refusal } from '../../../shared/model/refusal.ts'
import { damaged, newerFormat } from '../refusals.ts'
import { refusalFor } from './errors.ts'
import { WalSync } from './wal-sync.ts'

const FORMAT = 2
/** "WYLM" */
const APPLICATION = 0x57594c4d

/** All that format 2 adds to the file. Commits of format 1 stay as they are. */
const TO_FORMAT_2 = `
  CREATE TABLE file.pieces (hash TEXT PRIMARY KEY, data BLOB NOT NULL);
  PRAGMA file.user_version = ${FORMAT};`

/** A draft that a crash cuts short is thrown away, so it needs no journal on disk, and one sync at its end. */
const DRAFT = `
  PRAGMA file.journal_mode = MEMORY;
  PRAGMA file.synchronous = OFF;
  BEGIN;
  PRAGMA file.application_id = ${APPLICATION};
  ${TO_FORMAT_2}
  CREATE TABLE file.workspace (id TEXT NOT NULL);
  CREATE TABLE file.commits (last INTEGER PRIMARY KEY, crc INTEGER NOT NULL, data BLOB NOT NULL);
  CREATE TABLE file.blobs (key TEXT PRIMARY KEY, version TEXT NOT NULL, size INTEGER NOT NULL, crc INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TABLE file.chunks (version TEXT NOT NULL, start INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (version, start));
  INSERT INTO workspace VALUES (lower(hex(randomblob(12))));
  COMMIT;`

/**
 * NORMAL leaves the sync of each commit to `Database.sync`. On macOS only `fullfsync` gets past the drive's
 * cache. SQLite's checkpoints hold up the event loop, so they are kept small.
 */
const SETTINGS = `
  PRAGMA file.synchronous = NORMAL;
  PRAGMA fullfsync = ON;
  PRAGMA wal_autocheckpoint = 256;
  PRAGMA file.journal_size_limit = 8388608`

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
  readonly #wal: WalSync | undefined
  #format = FORMAT
  #attached = false
  #gone?: Refusal

  constructor(name: string, path: string, access: Access) {
    this.name = name
    this.#wal = access === 'write' ? new WalSync(path) : undefined
    this.#connection = new DatabaseSync(':memory:', { readOnly: access === 'read', timeout: 1000 })
    try {
      this.run('ATTACH ? AS file', path)
      this.#attached = true
      this.#attempt(() => this.#connection.exec(access === 'create' ? DRAFT : SETTINGS))
      const [{ application_id }] = this.all<{ application_id: number }>('PRAGMA file.application_id')
      if (application_id !== APPLICATION) throw damaged(name, 'its file is not a Wayloom workspace')
      const [{ user_version }] = this.all<{ user_version: number }>('PRAGMA file.user_version')
      if (user_version > FORMAT) throw newerFormat(name, user_version, FORMAT)
      this.#format = user_version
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

  /** Brings an older file up to this format. It is left until the first commit, so that a full disk stops no reader. */
  upgrade(): void {
    if (this.#format === FORMAT) return
    this.transaction(() => this.#attempt(() => this.#connection.exec(TO_FORMAT_2)))
    this.#format = FORMAT
  }

  /** Resolves once all writes so far are on disk. After a failed sync nobody knows what is, so the file is closed. */
  async sync(): Promise<void> {
    if (this.#gone) throw this.#gone
    try {
      await this.#wal?.sync()
    } catch (error) {
      this.close(refusalFor(this.name, error))
      throw this.#gone
    }
  }

  get closed(): boolean {
    return this.#gone !== undefined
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
    this.#wal?.close()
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
