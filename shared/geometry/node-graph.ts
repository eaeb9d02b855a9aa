import type { Way } from '../model/feature.ts'
import { type Id, isNewId } from '../model/id.ts'
import { directedPath, type NodePair, orient } from './node-graph-trails.ts'

export type { NodePair }

type Line = Pick<Way, 'nodes'>

/** The segments of ways, in order. Undirected, each is followed by its inverse. */
export function nodePairs(ways: readonly Line[], directed = true): NodePair[] {
  const pairs: NodePair[] = []
  for (const { nodes } of ways)
    for (let i = 1; i < nodes.length; i++) {
      if (nodes[i - 1] === nodes[i]) continue
      pairs.push([nodes[i - 1], nodes[i]])
      if (!directed) pairs.push([nodes[i], nodes[i - 1]])
    }
  return pairs
}

/** The same for a pair and its inverse. */
export function pairKey([a, b]: NodePair): string {
  return a < b ? a + b : b + a
}

/** Keeps the first of the pairs that join the same two nodes, in either direction. */
export function withoutDuplicatePairs(pairs: readonly NodePair[]): NodePair[] {
  const seen = new Set<string>()
  return pairs.filter((pair) => seen.size < seen.add(pairKey(pair)).size)
}

/** Nodes joined by the segments of ways. Every question is answered in linear time, without recursion. */
export class NodeGraph {
  readonly #edges: NodePair[]
  /** How many of the first edges keep their direction: all, none, or those of one way. */
  readonly #fixed: number

  private constructor(edges: readonly NodePair[], fixed: number) {
    this.#edges = [...edges]
    this.#fixed = fixed
  }

  static directed(pairs: readonly NodePair[] = []): NodeGraph {
    return new NodeGraph(pairs, Infinity)
  }

  static undirected(pairs: readonly NodePair[] = []): NodeGraph {
    return new NodeGraph(pairs, 0)
  }

  /** Undirected but for one way, which sets the direction of a path: the first that is not new, or else the first. */
  static nearlyUndirected(ways: readonly Pick<Way, 'id' | 'nodes'>[]): NodeGraph {
    const leader = ways.find((way) => !isNewId(way.id)) ?? ways[0]
    const fixed = nodePairs(leader ? [leader] : [])
    return new NodeGraph(fixed.concat(nodePairs(ways.filter((way) => way !== leader))), fixed.length)
  }

  /** New edges are directed in a directed graph, and undirected in any other. */
  add(pairs: Iterable<NodePair>): void {
    for (const pair of pairs) this.#edges.push(pair)
  }

  get edges(): readonly NodePair[] {
    return this.#edges
  }

  nodes(): Id[] {
    return [...new Set(this.#edges.flat())]
  }

  /** For each node, those that one step can reach. */
  successors(): Map<Id, Set<Id>> {
    return this.#adjacency(this.#fixed)
  }

  /** The dead ends: nodes with a single neighbour, whichever way the edge points. */
  terminalNodes(): Set<Id> {
    const terminals = new Set<Id>()
    for (const [node, neighbours] of this.#adjacency(0)) if (neighbours.size === 1) terminals.add(node)
    return terminals
  }

  /** Whether it is all in one piece, directions aside. An empty graph is not. */
  isConnected(): boolean {
    if (this.#edges.length === 0) return false
    const neighbours = this.#adjacency(0)
    const reached = new Set([this.#edges[0][0]])
    for (const node of reached) for (const next of neighbours.get(node) ?? []) reached.add(next)
    return reached.size === neighbours.size
  }

  /**
   * A path along every edge exactly once, if there is one. Edges that join the same two nodes count as
   * one (`remove`), rule out a path (`refuse`), or are each walked (`keep`).
   */
  spanningPath(duplicates: 'remove' | 'refuse' | 'keep' = 'remove'): Id[] | undefined {
    const edges = duplicates === 'keep' ? this.#edges : withoutDuplicatePairs(this.#edges)
    if (duplicates === 'refuse' && edges.length < this.#edges.length) return undefined
    if (this.#fixed === Infinity) return directedPath(edges)
    // A leading way that doubles back has lost edges, and is fixed only as far as it still runs unbroken.
    const gap = edges.findIndex((edge, i) => edge !== this.#edges[i])
    const turned = orient(edges, Math.min(this.#fixed, gap < 0 ? edges.length : gap))
    return directedPath(edges.map((edge, i) => (turned[i] ? [edge[1], edge[0]] : edge)))
  }

  #adjacency(directedEdges: number): Map<Id, Set<Id>> {
    const next = new Map(this.nodes().map((node) => [node, new Set<Id>()]))
    for (const [i, [from, to]] of this.#edges.entries()) {
      next.get(from)?.add(to)
      if (i >= directedEdges) next.get(to)?.add(from)
    }
    return next
  }
}
