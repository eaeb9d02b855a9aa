import { runCommand } from '../../../shared/edits/index.ts'
import { isNode } from '../../../shared/model/feature.ts'
import { Draft, type Graph } from '../../../shared/model/graph.ts'
import type { Command, Id, SharedMap, Tags } from '../../sdk/index.ts'
import { waysOf } from '../map/shapes.ts'
import { nearestSegment, type Snap, segmentsOf } from './snapping.ts'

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

  add(command: Command): void {
    runCommand(this.graph, command)
    this.commands.push(command)
  }

  /** The node that a snap stands for, made if need be. Others may have changed the map since it was taken. */
  nodeAt(snap: Snap): Id {
    if (snap.node && isNode(this.graph.get(snap.node))) return snap.node
    const id = this.#map.newId('node')
    this.add({ op: 'createNode', id, ...snap.at })
    this.join(id, snap)
    return id
  }

  /** Puts a node into the segment that it was snapped to, in every way that has that segment. */
  join(node: Id, { way, at }: Snap): void {
    const segment = way && nearestSegment(this.graph, way, at, node)
    if (!segment) return
    const ends: [Id, Id] = [segment.from.id, segment.to.id]
    for (const other of waysOf(this.graph, ends[0])) {
      const shares = segmentsOf(this.graph, other).some(
        ([from, to]) => ends.includes(from.id) && ends.includes(to.id),
      )
      if (shares) this.add({ op: 'insertNode', way: other, node, between: ends })
    }
  }

  way(nodes: Id[], tags: Tags): Id {
    const id = this.#map.newId('way')
    this.add({ op: 'createWay', id, nodes, tags })
    return id
  }
}
