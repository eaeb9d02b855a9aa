import * as Y from 'yjs'
import { MAPS } from '../../shared/crdt/registers.ts'
import { Merger } from '../../shared/merge/merger.ts'
import { MERGE_REACH } from '../../shared/merge/reach.ts'
import { Timeline } from '../../shared/merge/timeline.ts'
import type { IdSource } from '../../shared/model/id.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { loadSnapshot, saveSnapshot } from '../log/snapshot.ts'
import { MapState, pages } from '../runtime/map-state.ts'
import { RECENT_EVENTS } from './limits.ts'
import { Repeats, type StoredRepeats } from './repeats.ts'

/** Someone who was far behind tends to send more than one batch. */
const KEEP_OLD_EVENTS_MS = 60_000

/** All that a sequencer knows of its workspace. While a commit is being written, this is ahead of the log. */
export class Workspace {
  readonly log: WorkspaceLog
  readonly state: MapState
  readonly doc = new Y.Doc()
  readonly timeline: Timeline
  readonly merger: Merger
  readonly repeats: Repeats
  /** The `seq` of the last snapshot. */
  saved: number
  #keepOldUntil = 0

  private constructor(log: WorkspaceLog, state: MapState, repeats: Repeats, ids: IdSource) {
    this.log = log
    this.state = state
    this.repeats = repeats
    this.saved = state.seq
    this.timeline = new Timeline(state.seq)
    this.merger = new Merger(state.graph, this.timeline, ids)
    for (const name of MAPS) this.doc.getMap(name)
  }

  static async load(log: WorkspaceLog, ids: IdSource): Promise<Workspace> {
    const snapshot = await loadSnapshot<StoredRepeats>(log, 'sequencer')
    const state = await MapState.load(log, snapshot?.seq ?? 0)
    const workspace = new Workspace(log, state, new Repeats(snapshot?.state), ids)
    const { doc } = workspace
    if (snapshot) Y.applyUpdate(doc, snapshot.bytes)
    for await (const events of pages(log, state.seq, await log.head())) {
      const replay = (): void => {
        for (const event of events) {
          workspace.apply(event)
          if (event.update) Y.applyUpdate(doc, event.update)
        }
      }
      Y.transact(doc, replay, null, false)
      workspace.trim()
    }
    return workspace
  }

  apply(event: Event): void {
    this.state.apply(event)
    this.timeline.push(event)
    this.repeats.record(event)
  }

  /** Has the timeline reach back to `seen`, or as far as it may, and gives how far that is. */
  async reachBack(seen: number): Promise<number> {
    const from = Math.max(seen, this.state.seq - MERGE_REACH)
    if (from < this.timeline.start) {
      const older: Event[] = []
      for await (const events of pages(this.log, from, this.timeline.start)) {
        for (const event of events) older.push(event.update ? { ...event, update: undefined } : event)
      }
      this.timeline.prepend(older)
    }
    if (from < this.state.seq - RECENT_EVENTS / 4) this.#keepOldUntil = Date.now() + KEEP_OLD_EVENTS_MS
    return from
  }

  async event(seq: number): Promise<Event> {
    return this.timeline.event(seq) ?? (await this.log.read(seq - 1, 1))[0]
  }

  /** Call only between commits. */
  trim(): void {
    // Trimming costs as much as what is kept, so it is done seldom.
    const [most, keep] =
      Date.now() < this.#keepOldUntil ? [1.5 * MERGE_REACH, MERGE_REACH] : [RECENT_EVENTS, RECENT_EVENTS / 4]
    if (this.timeline.head - this.timeline.start > most) this.timeline.trim(keep)
  }

  /** Call only between commits. Both copies are taken at once, and written while edits go on. */
  async save(): Promise<void> {
    const { seq } = this.state
    this.saved = seq
    const bytes = Y.encodeStateAsUpdate(this.doc)
    const map = this.state.snapshot()
    // In this order a crash leaves the map's the older of the two, which is the one that loading can catch up.
    await saveSnapshot(this.log, 'sequencer', { seq, state: this.repeats.toJSON(), bytes })
    await saveSnapshot(this.log, 'map', map)
  }
}
