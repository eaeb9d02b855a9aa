import type { Base } from '../base/base.ts'
import { isArea, isMultipolygon } from '../geometry/area.ts'
import { type Feature, isNode, isWay, type Node, sameShape } from '../model/feature.ts'
import { type Graph, Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { ringWaysOf } from './outline.ts'
import { meeting, type Point, pointOf, type Segment, toUnits } from './self-crossing.ts'
import { Box, Trace } from './trace.ts'

/** Beyond this many traced nodes, the index starts afresh. A way counts as `NODES_A_WAY` more. */
const KEPT = 400_000
const NODES_A_WAY = 20

const indexes = new WeakMap<Graph, OutlineIndex>()

/**
 * Where the outlines lie whose nodes have been moving, so that a nudge to a coast or a border reads the few sides
 * around it and not all. It follows its map, and only ever spares the full search: it changes no answer.
 */
export class OutlineIndex {
  readonly #graph: Layer
  readonly #base: Base
  /** By their index in the base, so that a way of the base is traced from its columns. Null for a deleted one. */
  readonly #editedNodes = new Map<number, Node | null>()
  readonly #traces = new Map<Id, Trace>()
  /** For a way or a relation, the traces of all the outlines that it is, or is part of. */
  readonly #outlines = new Map<Id, readonly Trace[]>()
  #size = 0

  /** Only a layer straight over a base sees all that changes in its map. */
  static of(graph: Graph): OutlineIndex | undefined {
    const known = indexes.get(graph)
    if (known || !(graph instanceof Layer) || !graph.under.immutable) return known
    const index = new OutlineIndex(graph)
    graph.watch((id, feature) => index.#update(id, feature))
    indexes.set(graph, index)
    return index
  }

  private constructor(graph: Layer) {
    this.#graph = graph
    this.#base = graph.under as Base
    for (const [id, feature] of graph.edited) if (id[0] === 'n') this.#noteNode(id, feature)
  }

  /** Whether a node, moved from `before` to `after`, surely crosses no outline that it is on. */
  isClear(before: Node, after: Node): boolean {
    if (this.#size > KEPT) this.#forget()
    for (const way of this.#graph.parents(before.id)) {
      if (way[0] !== 'w') continue
      const traces = this.#outlines.get(way) ?? this.#outlinesOfWay(way)
      if (traces.length > 0 && !isClearOf(traces, before, pointOf(after))) return false
    }
    return true
  }

  #outlinesOfWay(id: Id): readonly Trace[] {
    const way = this.#graph.get(id)
    const traces = new Set(way && isArea(way) ? [this.#trace(id)] : [])
    for (const parent of this.#graph.parents(id))
      for (const trace of this.#outlines.get(parent) ?? this.#outlineOfRelation(parent)) traces.add(trace)
    return this.#keep(id, traces)
  }

  #outlineOfRelation(id: Id): readonly Trace[] {
    // Most are routes, whose long lists need not be made.
    const tags = this.#graph.edited.get(id)?.tags ?? this.#base.tagsAt(this.#base.indexOf(id))
    const relation = isMultipolygon({ id, members: [], tags }) ? this.#graph.get(id) : undefined
    const ways = relation && isMultipolygon(relation) ? [...ringWaysOf(relation)] : []
    return this.#keep(
      id,
      ways.map((way) => this.#trace(way)),
    )
  }

  #keep(id: Id, traces: Iterable<Trace | undefined>): readonly Trace[] {
    const list = [...traces].filter((trace) => trace !== undefined)
    this.#outlines.set(id, list)
    this.#size += NODES_A_WAY + list.length
    return list
  }

  /** Undefined for a way that the map lacks. */
  #trace(id: Id): Trace | undefined {
    const known = this.#traces.get(id)
    if (known) return known
    const edited = this.#graph.edited.get(id)
    const index = edited === undefined ? this.#base.indexOf(id) : -1
    if (index < 0 && !isWay(edited)) return undefined
    const trace = isWay(edited)
      ? this.#traceNodes(edited.nodes)
      : this.#traceRows(this.#base.childrenAt(index))
    this.#traces.set(id, trace)
    this.#size += NODES_A_WAY + trace.size
    return trace
  }

  #traceNodes(nodes: readonly Id[]): Trace {
    const points: number[] = []
    for (const id of nodes) addNode(points, this.#graph.get(id))
    return new Trace(points, (index) => nodes[index])
  }

  #traceRows(rows: Uint32Array): Trace {
    const base = this.#base
    const points: number[] = []
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at]
      // An edit may have brought in a node that the base only speaks of.
      const node = row < base.counts.nodes ? this.#editedNodes.get(row) : this.#graph.get(base.idAt(row))
      if (node === undefined && row < base.counts.nodes)
        points.push(toUnits(base.lons[row]), toUnits(base.lats[row]))
      else addNode(points, node)
    }
    return new Trace(points, (index) => base.idAt(rows[index]))
  }

  #update(id: Id, feature: Feature | null): void {
    const before = this.#graph.get(id)
    const isRetagged = !!before && !!feature && sameShape(before, feature)
    if (id[0] === 'n') {
      if (!isRetagged) this.#updateNode(id, before, feature)
      return
    }
    const is = !!feature && isArea(feature)
    if (is === (!!before && isArea(before)) && (isRetagged || (id[0] === 'r' && !is))) return
    this.#outlines.delete(id)
    // A way that the map did not have may be one that an outline lacked.
    if (this.#traces.delete(id) || id[0] === 'r' || (!before && this.#graph.parents(id).length > 0))
      this.#outlines.clear()
  }

  #updateNode(id: Id, before: Feature | undefined, after: Feature | null): void {
    this.#noteNode(id, after)
    for (const way of this.#traces.size > 0 ? this.#graph.parents(id) : []) {
      const trace = this.#traces.get(way)
      if (!trace) continue
      if (isNode(before) && isNode(after)) {
        for (const index of trace.indexesOf(id, pointOf(before))) trace.move(index, pointOf(after))
      } else {
        this.#traces.delete(way)
        this.#outlines.clear()
      }
    }
  }

  #noteNode(id: Id, node: Feature | null): void {
    const row = this.#base.indexOf(id)
    if (row >= 0) this.#editedNodes.set(row, node as Node | null)
  }

  #forget(): void {
    this.#traces.clear()
    this.#outlines.clear()
    this.#size = 0
  }
}

function addNode(points: number[], node: Feature | null | undefined): void {
  if (isNode(node)) points.push(toUnits(node.lon), toUnits(node.lat))
  else points.push(Number.NaN, Number.NaN)
}

function isClearOf(traces: readonly Trace[], node: Node, moved: Point): boolean {
  const from = pointOf(node)
  const reach = new Box().add(moved.x, moved.y)
  const own: Segment[] = []
  const places = traces.map((trace) => trace.indexesOf(node.id, from))
  for (const [i, indexes] of places.entries()) {
    for (const index of indexes) {
      for (const next of [index - 1, index + 1]) {
        const to = indexes.includes(next) ? undefined : traces[i].pointAt(next)
        if (!to) continue
        const side = { from: moved, to }
        if (own.some((other) => meeting(other, side))) return false
        own.push(side)
        reach.add(to.x, to.y)
      }
    }
  }
  if (reach.isVast || reach.isOnAntimeridian) return false
  return traces.every(
    (trace, i) =>
      !trace.box.isVast &&
      (!trace.box.meets(reach) ||
        trace.sidesIn(reach, places[i]).every((side) => !own.some((ours) => meeting(ours, side)))),
  )
}
