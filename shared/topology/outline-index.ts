import { isArea } from '../geometry/area.ts'
import { type Feature, isNode, type Node, sameShape, type Way } from '../model/feature.ts'
import { type Graph, Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { waysOfArea } from './outline.ts'
import { type Corner, cornerOf, FULL_TURN, meeting, type Side } from './self-crossing.ts'

/** The sides in one box. */
const RUN = 8
/** Beyond this many nodes and ways, the index starts afresh. */
const KEPT = 50_000

/** Holds every place that its corners have been at: it only grows. */
class Box {
  west = Infinity
  south = Infinity
  east = -Infinity
  north = -Infinity

  add({ x, y }: Corner): void {
    this.west = Math.min(this.west, x)
    this.east = Math.max(this.east, x)
    this.south = Math.min(this.south, y)
    this.north = Math.max(this.north, y)
  }

  meets(other: Box): boolean {
    return (
      this.west <= other.east &&
      other.west <= this.east &&
      this.south <= other.north &&
      other.south <= this.north
    )
  }

  /** It may cross the antimeridian, where plain longitudes mislead. */
  get isVast(): boolean {
    return this.east - this.west > FULL_TURN / 2
  }
}

interface Trace {
  readonly nodes: Way['nodes']
  readonly box: Box
  readonly runs: Run[]
}

/** A few sides of a way. */
interface Run {
  readonly trace: Trace
  readonly box: Box
  readonly sides: Side[]
}

/** A node where it is now, and the runs that it is in. */
interface Vertex extends Corner {
  x: number
  y: number
  runs: Run[]
}

const indexes = new WeakMap<Graph, OutlineIndex>()

/**
 * Where the outlines lie whose nodes have been moving, so that a nudge to a coast or a border reads the few sides
 * around it and not all. It follows its map, and only ever spares the full search: it changes no answer.
 */
export class OutlineIndex {
  readonly #graph: Graph
  /** Null for a node that the map lacks. */
  readonly #vertices = new Map<Id, Vertex | null>()
  readonly #traces = new Map<Id, Trace>()
  /** For a way, the traces of all the outlines that it is part of. */
  readonly #outlines = new Map<Id, Trace[]>()

  /** Only a layer straight over an import sees all that changes in its map. */
  static of(graph: Graph): OutlineIndex | undefined {
    const known = indexes.get(graph)
    if (known || !(graph instanceof Layer) || graph.under.imported) return known
    const index = new OutlineIndex(graph)
    graph.watch((id, feature) => index.#update(id, feature))
    indexes.set(graph, index)
    return index
  }

  private constructor(graph: Graph) {
    this.#graph = graph
  }

  /** Whether a node, moved to there, surely crosses no outline that it is on. */
  isClear(node: Node): boolean {
    for (const way of this.#graph.parents(node.id)) {
      if (way[0] !== 'w') continue
      const traces = this.#outlines.get(way) ?? this.#traceOutlines(way)
      const vertex = traces.length > 0 && this.#vertices.get(node.id)
      if (vertex && !isClearOf(traces, vertex, cornerOf(node))) return false
    }
    return true
  }

  #traceOutlines(way: Id): Trace[] {
    if (this.#vertices.size + this.#outlines.size > KEPT) this.#forget()
    const get = this.#graph.get.bind(this.#graph)
    const traces = new Set<Trace>()
    for (const id of [way, ...this.#graph.parents(way)]) {
      const area = get(id)
      if (!area || !isArea(area)) continue
      for (const part of waysOfArea(get, area)) traces.add(this.#traces.get(part.id) ?? this.#trace(part))
    }
    const list = [...traces]
    this.#outlines.set(way, list)
    return list
  }

  #trace({ id: way, nodes }: Way): Trace {
    const trace: Trace = { nodes, box: new Box(), runs: [] }
    const vertices = nodes.map((id) => this.#vertexOf(id))
    for (let start = 0; start < nodes.length - 1; start += RUN) {
      const run: Run = { trace, box: new Box(), sides: [] }
      trace.runs.push(run)
      vertices.slice(start, start + RUN + 1).forEach((to, i) => {
        if (!to) return
        if (to.runs.at(-1) !== run) to.runs.push(run)
        grow(run, to)
        const from = i > 0 && vertices[start + i - 1]
        if (from && from !== to) run.sides.push({ way, from, to })
      })
    }
    this.#traces.set(way, trace)
    return trace
  }

  #vertexOf(id: Id): Vertex | null {
    let vertex = this.#vertices.get(id)
    if (vertex !== undefined) return vertex
    const node = this.#graph.get(id)
    const corner = isNode(node) && cornerOf(node)
    vertex = corner ? { id, x: corner.x, y: corner.y, runs: [] } : null
    this.#vertices.set(id, vertex)
    return vertex
  }

  #update(id: Id, feature: Feature | null): void {
    if (id[0] === 'n') {
      this.#updateNode(id, feature)
      return
    }
    const before = this.#graph.get(id)
    const [was, is] = [before, feature].map((side) => !!side && isArea(side))
    const retagged = before && feature && sameShape(before, feature)
    if (was === is && (retagged || (id[0] === 'r' && !is))) return
    const trace = this.#traces.get(id)
    this.#outlines.delete(id)
    // A way that the map did not have may be one that an outline lacked.
    if (trace || id[0] === 'r' || (!before && this.#graph.parents(id).length > 0)) this.#outlines.clear()
    this.#traces.delete(id)
    for (const node of trace?.nodes ?? []) {
      const vertex = this.#vertices.get(node)
      if (vertex) vertex.runs = vertex.runs.filter((run) => run.trace !== trace)
    }
  }

  /** A node that is deleted leaves its ways too, which drops their traces. */
  #updateNode(id: Id, node: Feature | null): void {
    const vertex = this.#vertices.get(id)
    if (vertex === undefined || !isNode(node)) return
    if (vertex === null) this.#forget()
    else {
      const { x, y } = cornerOf(node)
      vertex.x = x
      vertex.y = y
      for (const run of vertex.runs) grow(run, vertex)
    }
  }

  #forget(): void {
    for (const kept of [this.#vertices, this.#traces, this.#outlines]) kept.clear()
  }
}

function grow({ box, trace }: Run, corner: Corner): void {
  box.add(corner)
  trace.box.add(corner)
}

function isClearOf(traces: readonly Trace[], vertex: Vertex, moved: Corner): boolean {
  const reach = new Box()
  const own: Side[] = []
  reach.add(moved)
  for (const { sides } of vertex.runs) {
    for (const { way, from, to } of sides) {
      if (from !== vertex && to !== vertex) continue
      const side = { way, from: moved, to: from === vertex ? to : from }
      if (meetsAny(own, side)) return false
      own.push(side)
      reach.add(side.to)
    }
  }
  if (reach.isVast) return false
  for (const { box, runs } of traces) {
    if (box.isVast) return false
    if (!box.meets(reach)) continue
    for (const run of runs) {
      if (!run.box.meets(reach)) continue
      for (const side of run.sides)
        if (side.from !== vertex && side.to !== vertex && meetsAny(own, side)) return false
    }
  }
  return true
}

function meetsAny(sides: readonly Side[], other: Side): boolean {
  for (const side of sides) if (meeting(side, other)) return true
  return false
}
