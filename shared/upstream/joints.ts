import { reverseTags } from '../edits/index.ts'
import { endsOf } from '../edits/node-list.ts'
import { parentRelations } from '../edits/parents.ts'
import { isRestriction } from '../edits/restriction.ts'
import type { Change } from '../model/change.ts'
import { diffRefs, isWay, refsOf, sameFeature, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { diffTags, type TagChanges, tagOf } from '../model/tags.ts'
import { piecesOf } from './pieces.ts'
import type { Sides } from './splits.ts'

/** Two ways that one side has joined into one, while the other side changed the tags or relations of one. */
export interface Spread {
  /** The two, as they were before either side's work. */
  readonly ways: readonly Id[]
  /** The way that runs through the joint. */
  readonly joined: Way
  /** The way that was changed, and its side. */
  readonly edited: Way
  readonly side: 'ours' | 'theirs'
  /** The keys that a merge would set on, or take from, a stretch that they were not meant for. May be empty. */
  readonly keys: readonly string[]
}

/** Combines are found as splits are, from the ways alone: two ended at a node, and now one runs through it. */
export function findSpreads(sides: Sides, patch: ReadonlyMap<Id, Change>): Spread[] {
  const { old, ours } = sides
  const ways = [...patch.values()].flatMap(({ id, before, after }) => {
    if (id[0] !== 'r') return before
    const { added, removed } = diffRefs(refsOf(before), refsOf(after))
    return [...added, ...removed].map((member) => old.get(member))
  })
  const edited = new Map<Id, boolean>()
  const isEdited = (id: Id): boolean => {
    if (!edited.has(id)) edited.set(id, !sameFeature(old.get(id), ours.get(id)))
    return edited.get(id) === true
  }
  return [...new Set(ways.filter(isWay).flatMap(endsOf))]
    .filter((joint) => waysAt(ours, joint).some(({ id }) => isEdited(id) || ours.parents(id).some(isEdited)))
    .flatMap((joint) => [...spreadsAt(sides, joint, 'ours'), ...spreadsAt(sides, joint, 'theirs')])
}

function* spreadsAt(sides: Sides, joint: Id, side: Spread['side']): Generator<Spread> {
  const { old } = sides
  const ending = waysAt(old, joint).filter((way) => endsOf(way).includes(joint))
  for (const joined of waysAt(sides[side === 'ours' ? 'theirs' : 'ours'], joint)) {
    if (!passes(joined, joint)) continue
    const nodes = new Set(joined.nodes)
    const parts = ending.filter(
      (way) => way.id === joined.id || way.nodes.some((node) => node !== joint && nodes.has(node)),
    )
    const before = old.get(joined.id)
    if (parts.length < 2 || (isWay(before) && passes(before, joint))) continue
    const edits = parts.map((way) => editAt(joint, way, old, sides[side]))
    for (const edit of edits) {
      if (!edit) continue
      const keys = Object.entries(edit.changes).flatMap(([key, value]) => {
        const isMeantForAll = edits.every((other) => !other || (tagOf(other.way.tags, key) ?? null) === value)
        return isMeantForAll || (tagOf(joined.tags, key) ?? null) === value ? [] : key
      })
      const partsRelation = edit.relations.some(
        (id) => new Set(edits.flatMap((other) => (other ? holds(sides[side], id, other.way) : []))).size > 1,
      )
      if (keys.length > 0 || partsRelation)
        yield { ways: parts.map(({ id }) => id), joined, edited: edit.way, side, keys }
    }
  }
}

/** The piece of `whole` that ends at the joint, its changed tags, and the relations that it has joined or left. */
function editAt(
  joint: Id,
  whole: Way,
  old: Graph,
  graph: Graph,
): { way: Way; changes: TagChanges; relations: Id[] } | undefined {
  const piece = piecesOf(whole, graph, (id) => !old.get(id)).find(({ way }) => endsOf(way).includes(joint))
  if (!piece) return undefined
  const { way, reversed } = piece
  const relations = [...parentRelations(old, [whole.id]), ...parentRelations(graph, [way.id])]
    // A turn's way may grow away from its junction.
    .filter((relation) => !isRestriction(relation) || refsOf(relation).includes(joint))
    .map(({ id }) => id)
    .filter((id) => holds(old, id, whole) !== holds(graph, id, way))
  return { way, relations, changes: diffTags(reversed ? reverseTags(whole.tags) : whole.tags, way.tags) }
}

const holds = (graph: Graph, relation: Id, way: Way): boolean => graph.parents(way.id).includes(relation)

const passes = ({ nodes }: Way, node: Id): boolean => nodes.slice(1, -1).includes(node)

function waysAt(graph: Graph, node: Id): Way[] {
  return graph
    .parents(node)
    .map((id) => graph.get(id))
    .filter(isWay)
}
