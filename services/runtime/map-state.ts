import type { Base } from '../../shared/base/base.ts'
import { type Feature, sameFeature } from '../../shared/model/feature.ts'
import { Layer } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { type Epoch, epochIn, FIRST_EPOCH } from '../../shared/protocol/epoch.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { foldAside, loadFolded, loadImport } from './bases.ts'
import { type MapCopy, savedUpTo } from './map-snapshots.ts'
import { RecordState } from './record-state.ts'
import { Slices } from './slices.ts'

/** Edits over a base that need not be the import. */
class MapGraph extends Layer {
  /** Set once it has been loaded. Until then the base stands in for it. */
  import: Base | undefined

  override imported(id: Id): Feature | undefined {
    return (this.import ?? this.under).get(id)
  }
}

/** A workspace as of one `seq`. */
export class MapState extends RecordState {
  readonly #log: WorkspaceLog
  #base: Base
  #epoch: Epoch
  #graph: MapGraph

  private constructor(log: WorkspaceLog, base: Base, epoch: Epoch) {
    super()
    this.#log = log
    this.#base = base
    this.#epoch = epoch
    this.#graph = new MapGraph(base)
  }

  /** The workspace as of its head, over the latest base, or as of `seq`, over whichever base was nearest. */
  static override async load(log: WorkspaceLog, seq?: number): Promise<MapState> {
    const until = seq ?? (await log.head())
    const saved = await savedUpTo(log, until)
    const epoch = saved?.epoch ?? FIRST_EPOCH
    const state = new MapState(log, await baseAt(log, epoch.folded), epoch)
    await saved?.readRecords((key, value) => state.records.set(key, value))
    await saved?.readEdited((id, feature) => state.graph.set(id, feature))
    state.seq = saved?.seq ?? 0
    await state.advance(log, until)
    if (seq === undefined) await state.rebase()
    return state
  }

  /** What `graph` lies over. `rebase` replaces both. */
  get base(): Base {
    return this.#base
  }

  get graph(): Layer {
    return this.#graph
  }

  /** The epoch of `base`. */
  get epoch(): Epoch {
    return this.#epoch
  }

  /** The map as it was imported. After a compaction it is loaded only for those who ask. */
  async imported(): Promise<Base> {
    if (this.#epoch.folded === 0) return this.#base
    const imported = this.#graph.import ?? (await loadImport(this.#log))
    this.#graph.import = imported
    return imported
  }

  /** Every object written since the import, as it is now; null for a deleted one. A copy. */
  sinceImport(): Map<Id, Feature | null> {
    const written = new Map(this.#epoch.folded === 0 ? [] : this.#base.written())
    for (const [id, feature] of this.graph.edited) written.set(id, feature)
    return written
  }

  override apply(event: Event): void {
    this.graph.apply(event.changes)
    super.apply(event)
  }

  /**
   * Moves on to the base of the last compaction among the events taken, and says whether that was another. The
   * map stays the same. The state must take no events meanwhile.
   */
  async rebase(): Promise<boolean> {
    const epoch = epochIn(this.records)
    if (epoch.number === this.#epoch.number) return false
    const base = await baseAt(this.#log, epoch.folded)
    const graph = new MapGraph(base)
    const slices = new Slices()
    for (const [id, feature] of this.graph.edited) {
      if (feature ? !sameFeature(base.get(id), feature) : !base.isDeleted(id)) graph.set(id, feature)
      if (slices.spent) await slices.next()
    }
    this.#base = base
    this.#epoch = epoch
    this.#graph = graph
    return true
  }

  /** A state of its own for another holder of the workspace. */
  copy(log = this.#log): MapState {
    const copy = new MapState(log, this.#base, this.#epoch)
    for (const [id, feature] of this.graph.edited) copy.graph.set(id, feature)
    this.copyRecords(copy)
    return copy
  }

  /** What `load` starts from once it is saved. */
  snapshot(): MapCopy {
    return { seq: this.seq, epoch: this.#epoch, edited: [...this.graph.edited], records: [...this.records] }
  }
}

/** The map as of `folded`, which is 0 or where a compaction was made. */
export function baseAt(log: WorkspaceLog, folded: number): Promise<Base> {
  if (folded === 0) return loadImport(log)
  return loadFolded(log, folded, async () => {
    const { base, graph } = await MapState.load(log, folded)
    return foldAside(base, [...graph.edited])
  })
}
