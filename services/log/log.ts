import type { Event } from '../../shared/protocol/event.ts'

/** Of events as JSON. A commit, a page of a read and a follower's batch each end once they hold this much. */
export const PAGE_BYTES = 16 * 1024 * 1024

/**
 * Where workspaces live. Whatever resolves here is on disk. Rejections are `Refusal`s: `workspace-not-found`
 * (404), `workspace-exists` (409), `workspace-damaged` (500), `log-conflict` and `storage-unavailable` (503),
 * `storage-full` (507).
 */
export interface Log {
  list(): Promise<string[]>
  /** All or nothing. `fill` may add history and blobs before anyone else can see the workspace. */
  create(name: string, base: Uint8Array, fill?: (log: WorkspaceLog) => Promise<void>): Promise<void>
  /** Each handle is its holder's to close. */
  open(name: string): Promise<WorkspaceLog>
  remove(name: string): Promise<void>
  /** Hears of every workspace, on whichever server. A hint to go and read: one may be missed, or repeated. */
  watch(listener: (name: string, what: 'created' | 'appended' | 'removed') => void): () => void
  close(): Promise<void>
}

export interface WorkspaceLog {
  readonly name: string
  /** Tells this workspace from an earlier one of the same name. */
  readonly id: string
  /** Holds `base` and `snapshot/*`, and whatever services keep under their own prefix. */
  readonly blobs: Blobs
  /** The `seq` of the last event, or 0. */
  head(): Promise<number>
  /**
   * One commit, all or nothing. `log-conflict` unless its first `seq` follows the head: that is the
   * fence against a second writer. `bytes` is their size as JSON, for a caller who has measured it.
   */
  append(events: readonly Event[], bytes?: number): Promise<void>
  /** The events after `after`, in order: at most `limit`, and fewer only at the head or past `PAGE_BYTES`. */
  read(after: number, limit: number): Promise<Event[]>
  /**
   * Delivers every event after `after` once and in order, old and then new, in batches that end where a
   * commit ends (unless it is far over `PAGE_BYTES`), never from inside `append`.
   * Waits for a listener that returns a promise. If the listener
   * throws or the log cannot be read, `failed` is called and following stops. Returns how to stop.
   */
  follow(
    after: number,
    listener: (events: readonly Event[]) => void | Promise<void>,
    failed: (error: unknown) => void,
  ): () => void
  close(): Promise<void>
}

export interface Blobs {
  get(key: string): Promise<Uint8Array | undefined>
  /** Replaces the blob, all or nothing. */
  put(key: string, bytes: Uint8Array): Promise<void>
  delete(key: string): Promise<void>
  list(prefix: string): Promise<string[]>
}
