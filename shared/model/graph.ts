import type { Change, Link } from './change.ts'
import { EditedLists } from './edited-lists.ts'
import { type Feature, sameFeature, sameShape } from './feature.ts'
import type { Id } from './id.ts'

/** A map to read. An extract may refer to objects that it lacks: they are neither present nor deleted. */
export interface Graph {
  get(id: Id): Feature | undefined
  /** The ways and relations that refer to `id`, each once, in no set order. */
  parents(id: Id): readonly Id[]
  isDeleted(id: Id): boolean
  /** The object as it was imported. A graph that is itself the import needs none. */
  imported?(id: Id): Feature | undefined
  /** Set by a `Base`, which never changes. */
  readonly immutable?: true
}

export const EMPTY_GRAPH: Graph = { get: () => undefined, parents: () => [], isDeleted: () => false }

export function importedIn(graph: Graph, id: Id): Feature | undefined {
  return graph.imported ? graph.imported(id) : graph.get(id)
}

type Watcher = (id: Id, feature: Feature | null) => void

/** Edits laid over another graph, which they leave untouched. */
export class Layer implements Graph {
  readonly under: Graph
  readonly #edited = new Map<Id, Feature | null>()
  /** Made on the first write to a list, which most drafts never see. */
  #lists: EditedLists | undefined
  #watchers: Watcher[] | undefined

  constructor(under: Graph) {
    this.under = under
  }

  /** Every object written here; null for a deleted one. */
  get edited(): ReadonlyMap<Id, Feature | null> {
    return this.#edited
  }

  get(id: Id): Feature | undefined {
    const edited = this.#edited.get(id)
    return edited === undefined ? this.under.get(id) : (edited ?? undefined)
  }

  parents(id: Id): readonly Id[] {
    const parents = this.under.parents(id)
    return this.#lists ? this.#lists.parents(id, parents) : parents
  }

  isDeleted(id: Id): boolean {
    const edited = this.#edited.get(id)
    return edited === undefined ? this.under.isDeleted(id) : edited === null
  }

  imported(id: Id): Feature | undefined {
    return importedIn(this.under, id)
  }

  put(feature: Feature): void {
    this.set(feature.id, feature)
  }

  remove(id: Id): void {
    this.set(id, null)
  }

  apply(changes: readonly Change[]): void {
    for (const { id, before, after } of changes) {
      const keepsList = this.under.immutable && id[0] !== 'n' && before && after && sameShape(before, after)
      if (keepsList) this.write(id, after)
      else this.set(id, after)
    }
  }

  /** For as long as the layer lasts, tells of each write just before it is made. */
  watch(watcher: Watcher): void {
    this.#watchers = [...(this.#watchers ?? []), watcher]
  }

  set(id: Id, feature: Feature | null): void {
    this.write(id, feature)
    if (id[0] === 'n') return
    this.#lists ??= new EditedLists()
    this.#lists.set(id, feature)
  }

  /** How this layer differs from the graph under it. */
  changes(): Change[] {
    const changes: Change[] = []
    for (const [id, after] of this.#edited) {
      const before = this.under.get(id) ?? null
      if (!sameFeature(before, after)) changes.push({ id, before, after })
    }
    return changes
  }

  protected write(id: Id, feature: Feature | null): void {
    if (this.#watchers) for (const watcher of this.#watchers) watcher(id, feature)
    this.#edited.set(id, feature)
  }
}

/** The scratch layer of one edit. A refused edit's draft is thrown away. */
export class Draft extends Layer {
  readonly links: Link[] = []
  /** Rises with every write. */
  revision = 0

  protected override write(id: Id, feature: Feature | null): void {
    super.write(id, feature)
    this.revision++
  }
}

/** Every way and relation that holds one of `ids`, directly or through others. */
export function ancestorsOf(graph: Graph, ids: Iterable<Id>): Set<Id> {
  const found = new Set<Id>()
  for (const id of ids) for (const parent of graph.parents(id)) found.add(parent)
  for (const id of found) for (const parent of graph.parents(id)) found.add(parent)
  return found
}
