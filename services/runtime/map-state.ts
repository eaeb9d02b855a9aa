import { Base } from '../../shared/base/base.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { Layer } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event, Json } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import { loadSnapshot, type Snapshot } from '../log/snapshot.ts'

interface Stored {
  readonly edited: [Id, Feature | null][]
  readonly records: [string, Json][]
}

export { pages }

/** A workspace as of one `seq`. */
export class MapState {
  readonly base: Base
  readonly graph: Layer
  readonly records = new Map<string, Json>()
  seq = 0

  constructor(base: Base) {
    this.base = base
    this.graph = new Layer(base)
  }

  /** The workspace as of `seq`, or as of its head. */
  static async load(log: WorkspaceLog, seq?: number): Promise<MapState> {
    const state = new MapState(await loadBase(log))
    const until = seq ?? (await log.head())
    const snapshot = await loadSnapshot<Stored>(log, 'map')
    if (snapshot && snapshot.seq <= until) state.#restore(snapshot)
    return state.advance(log, until)
  }

  /** Takes the log's events up to `seq`, or up to its head. */
  async advance(log: WorkspaceLog, seq?: number): Promise<this> {
    for await (const events of pages(log, this.seq, seq ?? (await log.head())))
      for (const event of events) this.apply(event)
    return this
  }

  /** The map as it was imported. `base` is only where loading starts, and a compaction replaces it. */
  async imported(): Promise<Base> {
    return this.base
  }

  /** Every object written since the import, as it is now; null for a deleted one. A copy. */
  sinceImport(): Map<Id, Feature | null> {
    return new Map(this.graph.edited)
  }

  copy(): MapState {
    const copy = new MapState(this.base)
    copy.#restore(this.snapshot())
    return copy
  }

  apply(event: Event): void {
    this.graph.apply(event.changes)
    for (const [key, value] of Object.entries(event.records ?? {})) {
      if (value === null) this.records.delete(key)
      else this.records.set(key, value)
    }
    this.seq = event.seq
  }

  /** A copy that `load` starts from once it is saved as `map`. */
  snapshot(): Snapshot<Stored> {
    const state = { edited: [...this.graph.edited], records: [...this.records] }
    return { seq: this.seq, state, bytes: new Uint8Array() }
  }

  #restore({ seq, state }: Snapshot<Stored>): void {
    for (const [id, feature] of state.edited) this.graph.set(id, feature)
    for (const [key, value] of state.records) this.records.set(key, value)
    this.seq = seq
  }
}

/** A base never changes, so all services of a process share one copy for as long as any holds it. */
const bases = new Map<string, WeakRef<Base> | Promise<Base>>()
const forget = new FinalizationRegistry<string>((id) => {
  const known = bases.get(id)
  if (known instanceof WeakRef && !known.deref()) bases.delete(id)
})

/** For a base that has just been made, which then need not be read back. */
export function shareBase(id: string, base: Base): Base {
  bases.set(id, new WeakRef(base))
  forget.register(base, id)
  return base
}

async function loadBase(log: WorkspaceLog): Promise<Base> {
  const known = bases.get(log.id)
  const shared = known instanceof WeakRef ? known.deref() : known
  if (shared) return shared
  const loading = readBase(log)
  bases.set(log.id, loading)
  try {
    return shareBase(log.id, await loading)
  } catch (error) {
    bases.delete(log.id)
    throw error
  }
}

async function readBase(log: WorkspaceLog): Promise<Base> {
  const bytes = await log.blobs.get('base')
  if (!bytes) throw damaged(log, 'its base is missing')
  try {
    return Base.decode(bytes)
  } catch (error) {
    throw damaged(log, error instanceof Error ? error.message : String(error))
  }
}

function damaged(log: WorkspaceLog, why: string): Refusal {
  return new Refusal('workspace-damaged', `Workspace ${log.name} cannot be opened: ${why}`, { status: 500 })
}
