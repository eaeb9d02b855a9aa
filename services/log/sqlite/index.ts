import { randomUUID } from 'node:crypto'
import { existsSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { handleOn } from '../handle.ts'
import type { Log, WorkspaceLog } from '../log.ts'
import { escapeName, unescapeName } from '../names.ts'
import { exists, notFound, unavailable } from '../refusals.ts'
import { Watchers } from '../watchers.ts'
import { refusalFor } from './errors.ts'
import { lockFolder, makeFolder, removeDatabase, syncFile, syncFolder } from './folder.ts'
import { SqliteWorkspace } from './workspace.ts'

const EXTENSION = '.sqlite'

/**
 * The log in a data folder, a database for each workspace. With `readOnly` it takes no lock and can read
 * beside a running server, though it does not hear of that server's writes.
 */
export async function openSqliteLog(folder: string, { readOnly = false } = {}): Promise<Log> {
  return new SqliteLog(resolve(folder), readOnly)
}

class SqliteLog implements Log {
  readonly #workspaces: string
  /** Workspaces in the making. One rename makes each real. */
  readonly #drafts: string
  readonly #unlock?: () => void
  readonly #open = new Map<string, { readonly workspace: SqliteWorkspace; handles: number }>()
  readonly #watchers = new Watchers()
  #closed = false

  constructor(folder: string, readOnly: boolean) {
    this.#workspaces = join(folder, 'workspaces')
    this.#drafts = join(this.#workspaces, '.drafts')
    if (readOnly) return
    this.#unlock = lockFolder(folder)
    try {
      rmSync(this.#drafts, { recursive: true, force: true })
      makeFolder(this.#drafts)
    } catch (error) {
      this.#unlock()
      throw refusalFor('', error)
    }
  }

  async list(): Promise<string[]> {
    const files = this.#onDisk('', () => (existsSync(this.#workspaces) ? readdirSync(this.#workspaces) : []))
    const stems = files
      .filter((file) => file.endsWith(EXTENSION))
      .map((file) => file.slice(0, -EXTENSION.length))
    return stems
      .filter((stem) => escapeName(unescapeName(stem)) === stem)
      .map(unescapeName)
      .sort()
  }

  async create(name: string, base: Uint8Array, fill?: (log: WorkspaceLog) => Promise<void>): Promise<void> {
    const path = this.#path(name)
    const refuseTaken = (): void => {
      this.#refuseWrites()
      if (existsSync(path)) throw exists(name)
    }
    refuseTaken()
    const draftPath = join(this.#drafts, randomUUID())
    let draft: SqliteWorkspace | undefined
    try {
      draft = new SqliteWorkspace(name, draftPath, 'create', () => {})
      await draft.blobs.put('base', base)
      const handle = handleOn(draft, () => {})
      await fill?.(handle).finally(handle.close)
      draft.seal()
      await syncFile(draftPath).catch((error: unknown) => Promise.reject(refusalFor(name, error)))
      refuseTaken()
      this.#onDisk(name, () => {
        // A write-ahead log left by an earlier workspace of this name would be replayed into this one.
        removeDatabase(path)
        renameSync(draftPath, path)
        syncFolder(this.#workspaces)
      })
    } finally {
      draft?.close()
      removeDatabase(draftPath)
    }
    this.#watchers.tell(name, 'created')
  }

  async open(name: string): Promise<WorkspaceLog> {
    if (this.#open.get(name)?.workspace.closed) this.#open.delete(name)
    const entry = this.#open.get(name) ?? { workspace: this.#connect(name), handles: 0 }
    this.#open.set(name, entry)
    entry.handles++
    return handleOn(entry.workspace, () => {
      if (--entry.handles > 0 || this.#open.get(name) !== entry) return
      this.#open.delete(name)
      entry.workspace.close()
    })
  }

  async remove(name: string): Promise<void> {
    this.#refuseWrites()
    if (!existsSync(this.#path(name))) throw notFound(name)
    this.#open.get(name)?.workspace.close(notFound(name))
    this.#open.delete(name)
    this.#watchers.tell(name, 'removed')
    this.#onDisk(name, () => {
      removeDatabase(this.#path(name))
      syncFolder(this.#workspaces)
    })
  }

  watch(...[listener]: Parameters<Log['watch']>): () => void {
    return this.#watchers.add(listener)
  }

  async close(): Promise<void> {
    if (this.#closed) return
    this.#closed = true
    for (const { workspace } of this.#open.values()) workspace.close()
    this.#open.clear()
    this.#unlock?.()
  }

  #connect(name: string): SqliteWorkspace {
    const path = this.#path(name)
    if (!this.#onDisk(name, () => existsSync(path))) throw notFound(name)
    const access = this.#unlock ? 'write' : 'read'
    return new SqliteWorkspace(name, path, access, () => this.#watchers.tell(name, 'appended'))
  }

  #path(name: string): string {
    return join(this.#workspaces, escapeName(name) + EXTENSION)
  }

  #refuseWrites(): void {
    if (this.#closed || !this.#unlock) throw unavailable('the log is not open for writing')
  }

  #onDisk<Result>(name: string, work: () => Result): Result {
    if (this.#closed) throw unavailable('the log has been closed')
    try {
      return work()
    } catch (error) {
      throw refusalFor(name, error)
    }
  }
}
