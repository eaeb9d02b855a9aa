import type { Base } from '../../shared/base/base.ts'
import { needWay } from '../../shared/edits/checks.ts'
import { isRestriction } from '../../shared/edits/index.ts'
import { endsOf } from '../../shared/edits/node-list.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, isRelation, isWay, refsOf, type Way } from '../../shared/model/feature.ts'
import type { Layer } from '../../shared/model/graph.ts'
import { compareIds, type Id } from '../../shared/model/id.ts'
import { BoxTree } from '../../shared/spatial/index.ts'
import { type Chain, chainOf, cutRow } from './chain.ts'
import { jointAt, rolesIn } from './joint.ts'

/** Ways joined end to end, as far as that goes, and the chains that they make. */
interface Row {
  readonly ways: readonly Id[]
  readonly chains: readonly Chain[]
}

/**
 * The graph of way ends. A change only marks the nodes and ways near it; `refresh` then looks at each
 * once, however many changes marked it.
 */
export class WayEnds {
  readonly #graph: Layer
  readonly #joints = new Map<Id, readonly [Id, Id]>()
  readonly #rows = new Map<Id, Row>()
  readonly #chains = new Set<Chain>()
  readonly #tree = new BoxTree<Chain>()
  readonly #staleNodes = new Set<Id>()
  readonly #staleWays = new Set<Id>()

  /** `graph` lies over `base`. */
  constructor(base: Base, graph: Layer) {
    this.#graph = graph
    const { nodes, ways } = base.counts
    for (let index = nodes; index < nodes + ways; index++) {
      const children = base.childrenAt(index)
      const [first, last] = [children[0], children[children.length - 1]]
      if (first === last) continue
      for (const end of [first, last]) if (base.parentCountAt(end) > 1) this.#staleNodes.add(base.idAt(end))
    }
    for (const feature of graph.edited.values()) this.#markEnds(feature)
  }

  /** The graph has taken these changes already. */
  mark(changes: readonly Change[]): void {
    for (const change of changes) {
      if (change.id[0] === 'n') this.#markNode(change)
      else if (change.id[0] === 'w') this.#markWay(change)
      else this.#markRelation(change)
    }
  }

  /** Catches up with all that is marked, in small steps. More may be marked between them. */
  *refresh(): Generator<void> {
    while (this.#staleNodes.size + this.#staleWays.size > 0) {
      for (const node of this.#staleNodes) {
        this.#staleNodes.delete(node)
        this.#rejoin(node)
        yield
      }
      for (const way of this.#staleWays) {
        if (this.#staleNodes.size > 0) break
        this.#rechain(way)
        yield
      }
    }
  }

  /** As of the last `refresh`. */
  chains(bbox?: BBox): Chain[] {
    return [...(bbox ? this.#tree.search(bbox) : this.#chains)].sort((a, b) =>
      compareIds(a.ways[0], b.ways[0]),
    )
  }

  #markNode({ id }: Change): void {
    this.#staleNodes.add(id)
    for (const parent of this.#graph.parents(id)) if (this.#rows.has(parent)) this.#staleWays.add(parent)
  }

  #markWay({ id, before, after }: Change): void {
    this.#staleWays.add(id)
    this.#markEnds(before)
    this.#markEnds(after)
    // A node that it gains or loses may be where two other ways meet.
    const had = new Set(refsOf(before))
    for (const node of refsOf(after)) if (!had.delete(node)) this.#staleNodes.add(node)
    for (const node of had) this.#staleNodes.add(node)
  }

  #markRelation({ before, after }: Change): void {
    const [had, has] = [before, after].map((side) => (isRelation(side) ? rolesIn(side) : undefined))
    const [was, is] = [before, after].map((side) => isRelation(side) && isRestriction(side))
    const retyped = was !== is || before?.tags.type !== after?.tags.type
    for (const ref of new Set([...refsOf(before), ...refsOf(after)])) {
      if (!retyped && JSON.stringify(had?.get(ref)) === JSON.stringify(has?.get(ref))) continue
      if (ref[0] === 'n') this.#staleNodes.add(ref)
      else this.#markEnds(this.#graph.get(ref))
    }
  }

  #markEnds(feature: Feature | null | undefined): void {
    if (isWay(feature) && feature.nodes.length > 0)
      for (const end of endsOf(feature)) this.#staleNodes.add(end)
  }

  #rejoin(node: Id): void {
    const joint = jointAt(this.#graph, node)
    for (const way of [...(this.#joints.get(node) ?? []), ...(joint ?? [])]) this.#staleWays.add(way)
    if (joint) this.#joints.set(node, joint)
    else this.#joints.delete(node)
  }

  #rechain(id: Id): void {
    const way = this.#graph.get(id)
    const row = isWay(way) ? this.#rowThrough(way) : []
    const ways = row.map((member) => member.id)
    for (const member of [id, ...ways]) this.#forgetRow(member)
    for (const member of [id, ...ways]) this.#staleWays.delete(member)
    if (row.length < 2) return
    const entry = { ways, chains: cutRow(row).flatMap((run) => chainOf(this.#graph, run) ?? []) }
    for (const member of ways) this.#rows.set(member, entry)
    for (const chain of entry.chains) {
      this.#chains.add(chain)
      this.#tree.set(chain, chain.bbox)
    }
  }

  #forgetRow(way: Id): void {
    const row = this.#rows.get(way)
    for (const member of row?.ways ?? []) {
      this.#rows.delete(member)
      this.#staleWays.add(member)
    }
    for (const chain of row?.chains ?? []) {
      this.#chains.delete(chain)
      this.#tree.delete(chain)
    }
  }

  /** The same list whichever of its ways is asked about. */
  #rowThrough(way: Way): Way[] {
    const ahead = this.#walk(way, 1)
    if (ahead.isRing)
      return this.#walk(
        ahead.ways.reduce((a, b) => (compareIds(a.id, b.id) < 0 ? a : b)),
        1,
      ).ways
    const row = this.#walk(way, 0).ways.reverse().concat(ahead.ways.slice(1))
    return compareIds(row[0].id, row[row.length - 1].id) < 0 ? row : row.reverse()
  }

  #walk(first: Way, side: 0 | 1): { ways: Way[]; isRing: boolean } {
    const ways = [first]
    for (let node = endsOf(first)[side]; ; ) {
      const joint = this.#joints.get(node)
      if (!joint) return { ways, isRing: false }
      const next = needWay(this.#graph, joint[joint[0] === ways[ways.length - 1].id ? 1 : 0])
      if (next.id === first.id) return { ways, isRing: true }
      ways.push(next)
      node = endsOf(next)[next.nodes[0] === node ? 1 : 0]
    }
  }
}
