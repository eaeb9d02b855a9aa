import type { Event, Json } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import { savedUpTo } from './map-snapshots.ts'

/** A workspace's records as of one `seq`: all that a service keeps which does not read the map. */
export class RecordState {
  readonly records = new Map<string, Json>()
  seq = 0

  /** As of the head. */
  static async load(log: WorkspaceLog): Promise<RecordState> {
    const state = new RecordState()
    const saved = await savedUpTo(log, await log.head())
    await saved?.readRecords((key, value) => state.records.set(key, value))
    state.seq = saved?.seq ?? 0
    return state.advance(log)
  }

  /** The records alone, whatever else this state holds. */
  copyRecords(into = new RecordState()): RecordState {
    for (const [key, value] of this.records) into.records.set(key, value)
    into.seq = this.seq
    return into
  }

  /** Takes the log's events up to `seq`, or up to its head. */
  async advance(log: WorkspaceLog, seq?: number): Promise<this> {
    for await (const events of pages(log, this.seq, seq ?? (await log.head())))
      for (const event of events) this.apply(event)
    return this
  }

  apply({ seq, records }: Event): void {
    for (const key in records) {
      const value = records[key]
      if (value === null) this.records.delete(key)
      else this.records.set(key, value)
    }
    this.seq = seq
  }
}
