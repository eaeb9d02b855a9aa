import { runCommand, withIds } from '../../../shared/edits/index.ts'
import { Draft, type Graph } from '../../../shared/model/graph.ts'
import type { FeatureType } from '../../../shared/model/id.ts'
import type { Command, Id, SharedMap, Tags } from '../../sdk/index.ts'
import { followSnap, waysAlong } from './follow.ts'
import type { Snap } from './snapping.ts'

export function graphOf(map: SharedMap): Graph {
  return { get: (id) => map.get(id), parents: (id) => map.parents(id), isDeleted: () => false }
}

/** One edit being put together. Each step sees what those before it did, and throws if it is refused. */
export class EditPlan {
  readonly commands: Command[] = []
  readonly graph: Draft
  readonly #map: SharedMap

  constructor(map: SharedMap) {
    this.#map = map
    this.graph = new Draft(graphOf(map))
  }

  add(given: Command): void {
    const [command] = withIds([given], (type) => this.newId(type))
    runCommand(this.graph, command)
    this.commands.push(command)
  }

  newId(type: FeatureType): Id {
    return this.#map.newId(type)
  }

  /** The node that a snap stands for, made if need be. Others may have changed the map since it was taken. */
  nodeAt(taken: Snap): Id {
    const snap = followSnap(this.graph, taken)
    if (snap.node) return snap.node
    const id = this.newId('node')
    this.add({ op: 'createNode', id, ...snap.at })
    this.join(id, snap)
    return id
  }

  /** Puts a node into the segment that it was snapped to, in every way that has that segment. */
  join(node: Id, snap: Snap): void {
    const ends = snap.segment && followSnap(this.graph, snap).segment?.ends
    if (!ends || ends.includes(node)) return
    for (const way of waysAlong(this.graph, ends))
      this.add({ op: 'insertNode', way, node, between: [...ends] })
  }

  way(nodes: Id[], tags: Tags): Id {
    const id = this.#map.newId('way')
    this.add({ op: 'createWay', id, nodes, tags })
    return id
  }
}
