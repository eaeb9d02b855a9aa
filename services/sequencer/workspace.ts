import * as Y from 'yjs'
import { epochMark, type Mark } from '../../shared/crdt/epoch-mark.ts'
import { Merger } from '../../shared/merge/merger.ts'
import { MERGE_REACH } from '../../shared/merge/reach.ts'
import { Timeline } from '../../shared/merge/timeline.ts'
import type { IdSource } from '../../shared/model/id.ts'
import { jsonSize } from '../../shared/model/json-size.ts'
import { epochStartedBy } from '../../shared/protocol/epoch.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import { loadSnapshot } from '../log/snapshot.ts'
import { MapState } from '../runtime/map-state.ts'
import { REACH_BYTES, RECENT_BYTES, RECENT_EVENTS } from './limits.ts'
import { newOverlay, takeLowId } from './overlay.ts'
import { Repeats, type StoredRepeats } from './repeats.ts'

/** Someone who was far behind tends to send more than one batch. */
const KEEP_OLD_EVENTS_MS = 60_000

export const SNAPSHOT = 'sequencer'

/** The snapshot's bytes are the overlay. */
export interface StoredSequencer extends StoredRepeats {
  readonly watchedSince?: number
}

/** All that a sequencer knows of its workspace. While a commit is being written, this is ahead of the log. */
export class Workspace {
  readonly log: WorkspaceLog
  readonly state: MapState
  readonly timeline: Timeline
  readonly repeats: Repeats
  /** These three are replaced by a compaction. */
  doc = newOverlay()
  merger: Merger
  mark: Mark
  /** What a load would have to replay. */
  unsaved = { events: 0, bytes: 0 }
  /** From when every visit of a stock Yjs client has been noted. Format 1 noted none. */
  watchedSince = 0
  readonly #ids: IdSource
  readonly #sessions = new Map<number, string>()
  #keepOldUntil = 0
  /** While old events are kept, the timeline has no room for those up to this `seq`. */
  #outOfReach = 0

  private constructor(log: WorkspaceLog, state: MapState, repeats: Repeats, ids: IdSource) {
    this.log = log
    this.state = state
    this.repeats = repeats
    this.#ids = ids
    this.timeline = new Timeline(state.seq)
    this.merger = new Merger(state.graph, this.timeline, ids)
    this.mark = epochMark(log.id, state.epoch.number)
  }

  static async load(log: WorkspaceLog, ids: IdSource): Promise<Workspace> {
    const snapshot = await loadSnapshot<StoredSequencer>(log, SNAPSHOT)
    const state = await MapState.load(log, snapshot?.seq ?? 0)
    const workspace = new Workspace(log, state, new Repeats(snapshot?.state), ids)
    const head = await log.head()
    workspace.watchedSince = snapshot?.state.watchedSince ?? (head > 0 ? Date.now() : 0)
    if (snapshot) Y.applyUpdate(workspace.doc, snapshot.bytes)
    for await (const events of pages(log, state.seq, head)) workspace.#replay(events)
    await workspace.rebase()
    takeLowId(workspace.doc, state.epoch.number)
    return workspace
  }

  /** `size` is the event's `jsonSize`. */
  apply(event: Event, size: number): void {
    this.state.apply(event)
    this.timeline.push(event, size)
    this.repeats.record(event)
    this.unsaved.events++
    this.unsaved.bytes += size
  }

  /** Moves on to the base of the last compaction. */
  async rebase(): Promise<void> {
    if (!(await this.state.rebase())) return
    this.merger = new Merger(this.state.graph, this.timeline, this.#ids)
    this.mark = epochMark(this.log.id, this.state.epoch.number)
  }

  /** Whether an edit that had seen this much needs no `reachBack`. */
  isRecent(seen: number): boolean {
    const { seq } = this.state
    return seen <= seq && seen >= Math.max(this.timeline.start, this.#outOfReach, seq - RECENT_EVENTS / 4)
  }

  /** The `session` of a stock Yjs client's events, which all share the one string. */
  sessionOf(client: number): string {
    let session = this.#sessions.get(client)
    if (session === undefined) {
      if (this.#sessions.size >= RECENT_EVENTS) this.#sessions.clear()
      session = `yjs-${client}`
      this.#sessions.set(client, session)
    }
    return session
  }

  /** Has the timeline reach back to `seen`, or as far as it may, and gives how far that is. */
  async reachBack(seen: number): Promise<number> {
    const { timeline } = this
    const from = Math.max(seen, this.state.seq - MERGE_REACH, this.#outOfReach)
    if (from < timeline.start || from < this.state.seq - RECENT_EVENTS / 4)
      this.#keepOldUntil = Date.now() + KEEP_OLD_EVENTS_MS
    if (from >= timeline.start) return from
    const older = new Timeline(from)
    const room = REACH_BYTES - timeline.size
    for await (const events of pages(this.log, from, timeline.start)) {
      for (const event of events) older.push(event)
      if (older.size > room) older.trim(Infinity, 0.75 * room)
    }
    timeline.prepend(older)
    if (timeline.start > from) this.#outOfReach = timeline.start
    return timeline.start
  }

  async event(seq: number): Promise<Event> {
    return this.timeline.event(seq) ?? (await this.log.read(seq - 1, 1))[0]
  }

  /** Call only between commits. Trimming costs as much as what is kept, so it is done seldom. */
  trim(): void {
    const { timeline } = this
    const count = timeline.head - timeline.start
    if (Date.now() >= this.#keepOldUntil) {
      this.#outOfReach = 0
      if (count > RECENT_EVENTS || timeline.size > RECENT_BYTES)
        timeline.trim(RECENT_EVENTS / 4, RECENT_BYTES / 2)
    } else if (count > 1.5 * MERGE_REACH || timeline.size > 1.25 * REACH_BYTES) {
      timeline.trim(MERGE_REACH, REACH_BYTES)
      this.#outOfReach = timeline.start
    }
  }

  #replay(events: readonly Event[]): void {
    const newEpoch = events.findLastIndex(epochStartedBy)
    if (newEpoch >= 0) this.doc = newOverlay()
    const { doc } = this
    const integrate = (): void => {
      for (const { update } of events.slice(Math.max(0, newEpoch))) if (update) Y.applyUpdate(doc, update)
    }
    Y.transact(doc, integrate, null, false)
    for (const event of events) this.apply(event, jsonSize(event))
    this.trim()
  }
}
