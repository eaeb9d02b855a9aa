import type { Command } from '../edits/index.ts'
import type { Change, Link } from '../model/change.ts'
import type { Id } from '../model/id.ts'
import type { Json } from '../model/json.ts'
import type { Warning } from '../warnings/warning.ts'

export type { Json }

/** Small values that a workspace holds beside its map, such as `panorama/<id>`. Null removes one. */
export type RecordChanges = Readonly<Record<string, Json>>

/** Two edits met and one of them could not stand as it was made. */
export interface Notice {
  readonly code: string
  readonly message: string
  readonly id?: Id
  /** The tag, if it is about one. */
  readonly key?: string
  /** Why a part of a patch was left out. */
  readonly reason?: string
  /** Whose work gave way, and what it was. */
  readonly author: string
  readonly value: Json
  /** Whose work it gave way to. */
  readonly winner?: string
  /** The earlier of the two events. */
  readonly against?: number
  /** An edit that brings `value` back, where there is one. */
  readonly restore?: readonly Command[]
}

/** One entry of a workspace's log. Never mutated. */
export interface Event {
  /** From 1, with no gaps. The import is 0. */
  readonly seq: number
  /** ISO 8601. */
  readonly time: string
  readonly actor: string
  /** `edit`, or what a service calls its own events. */
  readonly kind: string
  /** As the author sent them, with ids filled in. Replay uses `changes` and never runs these. */
  readonly commands: readonly Command[]
  readonly changes: readonly Change[]
  readonly notices: readonly Notice[]
  /** The harm that the edit did. Events that were stored before there were warnings lack it. */
  readonly warnings?: readonly Warning[]
  readonly links?: readonly Link[]
  readonly records?: RecordChanges
  readonly comment?: string
  readonly key?: string
  readonly seen?: number
  /** Set if the edit met others that its author had not seen, and was carried over them. */
  readonly merged?: true
  /** The run of edits that this one belongs to, and its number in an SDK client's run. */
  readonly session?: string
  readonly count?: number
  /** The event that a plugin was reacting to, and how many reactions deep this one is. */
  readonly cause?: { readonly seq: number; readonly depth: number }
  /** The Yjs update of a whole commit, on its last event and no other. */
  readonly update?: Uint8Array
}

/** Whether a user is one of the two authors of a notice. */
export function concerns(notice: Notice, user: string): boolean {
  return notice.author === user || notice.winner === user
}
