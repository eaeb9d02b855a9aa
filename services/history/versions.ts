import type { Change } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import type { Projection } from '../runtime/follower.ts'
import { type MapState, pages } from '../runtime/map-state.ts'

type Version = Pick<Event, 'seq' | 'time' | 'actor' | 'comment'> & Omit<Change, 'id'>

/** Which events changed each object. What they did stays in the log. */
export class Versions implements Projection {
  readonly #log: WorkspaceLog
  readonly #seqs = new Map<Id, number[]>()

  private constructor(log: WorkspaceLog) {
    this.#log = log
  }

  static async load(state: MapState, log: WorkspaceLog): Promise<Versions> {
    const versions = new Versions(log)
    for await (const events of pages(log, 0, state.seq)) versions.apply(events)
    return versions
  }

  apply(events: readonly Event[]): void {
    for (const { seq, changes } of events) {
      for (const { id } of changes) if (!this.#seqs.get(id)?.push(seq)) this.#seqs.set(id, [seq])
    }
  }

  has(id: Id): boolean {
    return this.#seqs.has(id)
  }

  /** `next` is the `after` of the following page. */
  async of(id: Id, after: number, limit: number): Promise<{ versions: Version[]; next?: number }> {
    const seqs = (this.#seqs.get(id) ?? []).filter((seq) => seq > after)
    const versions: Version[] = []
    for (const wanted of seqs.slice(0, limit)) {
      const [{ seq, time, actor, comment, changes }] = await this.#log.read(wanted - 1, 1)
      const { before, after } = changes.find((change) => change.id === id) as Change
      versions.push({ seq, time, actor, comment, before, after })
      // Reading from SQLite never yields by itself.
      if (versions.length % 10 === 0) await new Promise(setImmediate)
    }
    return { versions, next: seqs.length > limit ? seqs[limit - 1] : undefined }
  }
}
