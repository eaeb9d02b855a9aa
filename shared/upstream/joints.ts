import { reverseTags } from '../edits/index.ts'
import { endsOf } from '../edits/node-list.ts'
import type { Change } from '../model/change.ts'
import { isWay, sameFeature, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { diffTags, type TagChanges, tagOf } from '../model/tags.ts'
import { piecesOf } from './pieces.ts'
import type { Sides } from './splits.ts'

/** Two ways that one side has joined into one, while the other side gave one of them tags of its own. */
export interface Spread {
  /** The two, as they were before either side's work. */
  readonly ways: readonly Id[]
  /** The way that runs through the joint. */
  readonly joined: Way
  /** The way that got the tags, and its side. */
  readonly tagged: Way
  readonly side: 'ours' | 'theirs'
  /** The keys that a merge would set on, or take from, a stretch that they were not meant for. */
  readonly keys: readonly string[]
}

/** Combines are found as splits are, from the ways alone: two ended at a node, and now one runs through it. */
export function findSpreads(sides: Sides, patch: ReadonlyMap<Id, Change>): Spread[] {
  const { old, ours } = sides
  const joints = new Set([...patch.values()].flatMap(({ before }) => (isWay(before) ? endsOf(before) : [])))
  return [...joints]
    .filter((joint) => waysAt(ours, joint).some((way) => !sameFeature(way, old.get(way.id))))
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
    const edits = parts.map((way) => editAt(way, joint, sides[side], (id) => !old.get(id)))
    for (const edit of edits) {
      if (!edit) continue
      const keys = Object.entries(edit.changes).flatMap(([key, value]) => {
        const isMeantForAll = edits.every((other) => !other || (tagOf(other.way.tags, key) ?? null) === value)
        return isMeantForAll || (tagOf(joined.tags, key) ?? null) === value ? [] : key
      })
      if (keys.length > 0) yield { ways: parts.map(({ id }) => id), joined, tagged: edit.way, side, keys }
    }
  }
}

/** The piece of `old` that still ends at the joint, and how its tags have changed. */
function editAt(
  old: Way,
  joint: Id,
  graph: Graph,
  isNew: (id: Id) => boolean,
): { way: Way; changes: TagChanges } | undefined {
  const piece = piecesOf(old, graph, isNew).find(({ way }) => endsOf(way).includes(joint))
  if (!piece) return undefined
  const { way, reversed } = piece
  return { way, changes: diffTags(reversed ? reverseTags(old.tags) : old.tags, way.tags) }
}

const passes = ({ nodes }: Way, node: Id): boolean => nodes.slice(1, -1).includes(node)

function waysAt(graph: Graph, node: Id): Way[] {
  return graph
    .parents(node)
    .map((id) => graph.get(id))
    .filter(isWay)
}
