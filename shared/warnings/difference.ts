import type { Command } from '../edits/index.ts'
import type { Change } from '../model/change.ts'
import { type Feature, isRelation, isWay, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'

/** An object on both sides of an edit. A side is undefined where it does not exist. */
export interface Versions<Type extends Feature> {
  readonly id: Id
  readonly before: Type | undefined
  readonly after: Type | undefined
}

/** The map before and after an edit, and what differs in shape. */
export class Difference {
  readonly graph: Graph
  readonly commands: readonly Command[]
  /** The ways and relations that were made, deleted, or given another list. */
  readonly ways: Versions<Way>[] = []
  readonly relations: Versions<Relation>[] = []
  readonly moved = new Set<Id>()
  readonly #changed = new Map<Id, Feature | null>()
  #doomed: Set<Id> | undefined
  readonly before: Graph['get'] = (id) => this.graph.get(id)
  readonly after: Graph['get'] = (id) => {
    const changed = this.#changed.get(id)
    return changed === undefined ? this.graph.get(id) : (changed ?? undefined)
  }

  /** `reshaped` are those of the changes that do more than change tags. */
  constructor(
    graph: Graph,
    changes: readonly Change[],
    reshaped: readonly Change[],
    commands: readonly Command[],
  ) {
    this.graph = graph
    this.commands = commands
    for (const { id, after } of changes) this.#changed.set(id, after)
    for (const { id, before, after } of reshaped) {
      if (id[0] === 'w') this.ways.push(versions(id, before, after, isWay))
      else if (id[0] === 'r') this.relations.push(versions(id, before, after, isRelation))
      else if (before && after) this.moved.add(id)
    }
  }

  /** The relations whose members changed, and those that hold one of these ways. */
  relationsAround(ways: Iterable<Id>): Versions<Relation>[] {
    const found = new Map(this.relations.map((relation) => [relation.id, relation]))
    for (const way of ways) {
      for (const id of this.graph.parents(way))
        if (!found.has(id)) found.set(id, versions(id, this.before(id), this.after(id), isRelation))
    }
    return [...found.values()]
  }

  /** Whether a command names this object as one to delete. */
  deletesByName(id: Id): boolean {
    this.#doomed ??= new Set(
      this.commands.flatMap((command) => {
        if (command.op === 'patch')
          return command.changes.flatMap((change) => (change.after ? [] : change.id))
        return command.op === 'delete' ? command.id : []
      }),
    )
    return this.#doomed.has(id)
  }

  /** Whether the edit brings back a deleted object, as an undo does. Its faults are then not the edit's. */
  revives(id: Id): boolean {
    return this.graph.isDeleted(id)
  }
}

function versions<Type extends Feature>(
  id: Id,
  before: Feature | null | undefined,
  after: Feature | null | undefined,
  is: (feature: Feature | null | undefined) => feature is Type,
): Versions<Type> {
  return { id, before: is(before) ? before : undefined, after: is(after) ? after : undefined }
}
