import type { KeptWrite } from '../crdt/unsent-writes.ts'
import type { Command } from '../edits/index.ts'
import type { Change } from '../model/change.ts'
import type { Graph } from '../model/graph.ts'
import type { UpstreamObject } from '../upstream/layer.ts'
import type { Warning } from '../warnings/warning.ts'
import type { Epoch } from './epoch.ts'
import type { Event, Notice, RecordChanges } from './event.ts'

/** One would-be event. All plain data, so that it can travel to another server. */
export interface Submission {
  readonly actor: string
  /** Already parsed with `commandsSchema`. */
  readonly commands: readonly Command[]
  /** An actor's repeated key is applied once, and answered as it was the first time. */
  readonly key?: string
  /** The last `seq` that the author knew. Without it, the edit is meant for the map as it is. */
  readonly seen?: number
  /** Edits of one session build on each other and never clash with each other. */
  readonly session?: string
  /**
   * The edit's number in its session, from 1. Such edits are applied once and in order. Their author
   * already shows them, so one that cannot be applied becomes an event with a notice, not a refusal.
   */
  readonly count?: number
  /** The number of an edit of this session, later than `seen`, whose real result this one is to take back. */
  readonly undoes?: number
  readonly kind?: string
  /** In place of commands: objects as upstream now has them, to be merged into the map. No guard sees them. */
  readonly upstream?: readonly UpstreamObject[]
  readonly records?: RecordChanges
  /** Refused with `record-changed` unless these records hold these values (null: absent). */
  readonly expect?: RecordChanges
  /** Refused with `object-changed` if one of these objects has changed, or gained a parent, after `seen`. */
  readonly unchanged?: readonly string[]
  /** Refused with `harmful-edit` if it has a warning. */
  readonly strict?: boolean
  /** Answered as it would be, but nothing is written, and `key` is neither checked nor used up. */
  readonly dryRun?: boolean
  readonly comment?: string
  readonly cause?: Event['cause']
}

/** Proof that an edit is on disk, unless it was a dry run. */
export interface Receipt {
  readonly seq: number
  readonly changes: readonly Change[]
  readonly notices: readonly Notice[]
  readonly warnings: readonly Warning[]
  /** Nothing was written, and `seq` is that of the map that the edit was tried on. */
  readonly dryRun?: true
  /** As on the event, for an edit with a `count`. */
  readonly merged?: true
}

/** An update from a stock Yjs client. */
export interface StockUpdate {
  readonly actor: string
  readonly session: string
  readonly update: Uint8Array
  /** What the client had when it wrote this, if it was offline then. */
  readonly stateVector?: Uint8Array
  /** The `client` of the mark in its document, if it has been given one (see `epochMark`). */
  readonly mark?: number
  /** Its Yjs client id, if it has told. Writes under other ids come from its storage, or from other tabs. */
  readonly client?: number
  /** In place of an update: what a document of another epoch had not sent, and the events that it may have seen. */
  readonly unsent?: { readonly writes: readonly KeptWrite[]; readonly after: number; readonly until: number }
}

/**
 * `waiting`: it builds on updates that have not arrived. `foreign`: it belongs to the document of another epoch
 * or workspace. In both cases nothing was applied.
 */
export type UpdateResult = 'applied' | 'waiting' | 'foreign'

/** Puts to use the base that has been stored for the map as of `folded`. */
export interface EpochRequest {
  readonly actor: string
  readonly folded: number
}

export interface OverlayState {
  readonly seq: number
  readonly epoch: Epoch
  /** All that the asker lacks, up to `seq`. */
  readonly update: Uint8Array
  readonly stateVector: Uint8Array
}

/**
 * The way to a workspace's sequencer, here or on another server. Calls take effect in the order they
 * are made. Each rejects with a `Refusal`; after a temporary one the write may or may not have landed.
 */
export interface Writer {
  submit(workspace: string, submission: Submission): Promise<Receipt>
  applyUpdate(workspace: string, update: StockUpdate): Promise<UpdateResult>
  /** With no `stateVector`, the asker wants no update. */
  overlay(workspace: string, stateVector?: Uint8Array): Promise<OverlayState>
  /** Gives the epoch in force afterwards. If another compaction has got there first, nothing is done. */
  startEpoch(workspace: string, request: EpochRequest): Promise<Epoch>
}

/** An edit's result before it is committed. */
export interface Proposal {
  readonly workspace: string
  readonly actor: string
  readonly commands: readonly Command[]
  readonly changes: readonly Change[]
  readonly warnings: readonly Warning[]
  readonly dryRun?: true
  /** The map without the edit. Valid until the guard answers. */
  readonly graph: Graph
}

/** Refuses an edit by rejecting with a `Refusal`. */
export interface Guard {
  (edit: Proposal): Promise<void>
  /** Whether it lets this edit through unasked. */
  waives?(edit: Proposal): boolean
}
