import { isFromOrTo, isRestriction, isVia } from '../edits/restriction.ts'
import { nodePairs, pairKey } from '../geometry/node-graph.ts'
import type { Change } from '../model/change.ts'
import {
  diffRefs,
  isClosed,
  isRelation,
  isWay,
  type Member,
  type Relation,
  refsOf,
  sameFeature,
  type Way,
} from '../model/feature.ts'
import type { Draft, Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { lastOf, type Piece, piecesOf } from './pieces.ts'
import { type Section, sectionsOf } from './sections.ts'

/** The three maps of a pull. */
export interface Sides {
  /** Upstream before the pull, and after it. */
  readonly old: Graph
  readonly theirs: Graph
  readonly ours: Graph
}

/** For each way of one side, the sections that it now consists of. */
type Cuts = Map<Id, readonly Section[]>

/**
 * Where one side has split a way that the other has changed, cuts the way alike on all three sides: the
 * team's in `draft`, and upstream's two in `patch`. The rest then merges object by object, and a change to
 * the whole way reaches each piece. Returns the sets of ways for which that cannot be done. The ways in `apart` are
 * left as they are.
 */
export function alignSplits(
  sides: Sides,
  patch: Map<Id, Change>,
  draft: Draft,
  apart: ReadonlySet<Id>,
): Id[][] {
  const cuts: Record<keyof Sides, Cuts> = { old: new Map(), theirs: new Map(), ours: new Map() }
  const clashes: Id[][] = []
  const isNew =
    (side: Graph, taken: Cuts) =>
    (id: Id): boolean =>
      !sides.old.get(id) && !taken.has(id) && !(side === sides.ours ? sides.theirs : sides.ours).get(id)
  for (const way of contestedWays(sides, patch)) {
    if (apart.has(way.id)) continue
    const ours = piecesOf(way, sides.ours, isNew(sides.ours, cuts.ours))
    const isTheirs = isNew(sides.theirs, cuts.theirs)
    const theirs = piecesOf(
      way,
      sides.theirs,
      (id) => isTheirs(id) || (!cuts.theirs.has(id) && cameEarly(sides, id, way)),
    )
    if (ours.length === 0 || theirs.length === 0 || ours.length + theirs.length === 2) continue
    const sections = sectionsOf(sides.theirs, way, ours, theirs)
    const isLost = (node: Id): boolean => !sides.ours.get(node) && sides.old.get(node) !== undefined
    if (!sections || sections.some(({ nodes }) => nodes.some(isLost))) {
      clashes.push([...new Set([...ours, ...theirs].map((piece) => piece.way.id))])
      continue
    }
    cutWay(way, sections, patch, draft)
    cuts.old.set(way.id, sections)
    for (const [side, pieces] of [
      ['ours', ours],
      ['theirs', theirs],
    ] as const)
      for (const piece of pieces)
        cuts[side].set(
          piece.way.id,
          sections.filter((section) => section[side] === piece),
        )
  }
  const relations = new Set([
    ...[...cuts.ours.keys()].flatMap((id) => sides.ours.parents(id)),
    ...[...patch.values()].flatMap(({ id, after }) =>
      isRelation(after) && after.members.some(({ ref }) => cuts.theirs.has(ref)) ? id : [],
    ),
  ])
  for (const id of relations) {
    const [before, after, current] = (['old', 'theirs', 'ours'] as const).map((side) => {
      const relation = sides[side].get(id)
      return isRelation(relation) ? withSections(relation, sides[side], cuts[side]) : null
    })
    // Upstream's own order of the pieces counts, unless the team has a say in this relation.
    const untouched = sameFeature(sides.old.get(id), sides.ours.get(id)) && patch.has(id)
    if (current) draft.put(current)
    patch.set(id, { id, before: untouched && sameSet(before, current) ? current : before, after })
  }
  return clashes
}

/** Whether `id` looks like a piece of `way` that a later diff brought before the diff with the split itself. */
function cameEarly({ old, ours }: Sides, id: Id, way: Way): boolean {
  const piece = old.get(id)
  if (!isWay(piece) || isClosed(piece) || !sameFeature(piece, ours.get(id))) return false
  const keys = Object.keys(way.tags)
  if (keys.length === 0 || !keys.every((key) => Object.hasOwn(piece.tags, key))) return false
  const segments = new Set(nodePairs([way]).map(pairKey))
  return nodePairs([piece]).some((pair) => segments.has(pairKey(pair)))
}

const sameSet = (a: Relation | null, b: Relation | null): boolean =>
  refsOf(a).toSorted().join() === refsOf(b).toSorted().join()

/** The ways that upstream has changed or given to a relation, and that the team has changed or given to one. */
function contestedWays({ old, ours }: Sides, patch: ReadonlyMap<Id, Change>): Way[] {
  const ids = new Set<Id>()
  for (const { id, before, after } of patch.values()) {
    if (id[0] === 'w') ids.add(id)
    if (id[0] !== 'r') continue
    const members = (feature: Change['after']): string[] =>
      isRelation(feature) ? feature.members.map(({ ref, role }) => `${ref} ${role}`) : []
    const { added, removed } = diffRefs(members(before), members(after))
    for (const member of [...added, ...removed]) ids.add(member.split(' ')[0])
  }
  const isEdited = (id: Id): boolean => !sameFeature(old.get(id), ours.get(id))
  return [...ids]
    .map((id) => old.get(id))
    .filter(isWay)
    .filter(({ id }) => isEdited(id) || ours.parents(id).some(isEdited))
}

function cutWay(old: Way, sections: readonly Section[], patch: Map<Id, Change>, draft: Draft): void {
  const kept = new Set(sections.map(({ id }) => id))
  for (const { id, nodes, ours, theirs } of sections) {
    const on = ({ way, reversed }: Piece): Way => ({
      id,
      nodes: reversed ? nodes.toReversed() : nodes,
      tags: way.tags,
    })
    draft.put(on(ours))
    patch.set(id, { id, before: { id, nodes, tags: old.tags }, after: on(theirs) })
    const from = ours.way.id
    if (from !== id) draft.links.push({ kind: kept.has(from) ? 'split' : 'combine', from, to: id })
    if (!kept.has(from)) draft.remove(from)
  }
}

/** The relation with each way that has been cut replaced by its sections, in the order of travel. */
function withSections(relation: Relation, graph: Graph, cuts: Cuts): Relation {
  const nodesOf = (member: Member | undefined): readonly Id[] => {
    const feature = member && graph.get(member.ref)
    return isWay(feature) ? feature.nodes : member ? [member.ref] : []
  }
  const members = relation.members.flatMap((member, i): Member[] => {
    let sections = cuts.get(member.ref)
    if (!sections) return [member]
    const meets = (node: Id, others: readonly (Member | undefined)[]): boolean =>
      others.some((other) => nodesOf(other).includes(node))
    if (isRestriction(relation) && isFromOrTo(member)) {
      // Only the section at the junction is part of a turn.
      const via = relation.members.filter(isVia)
      const atVia = [sections[0], sections[sections.length - 1]].find((section, end) =>
        meets(end === 0 ? section.nodes[0] : lastOf(section), via),
      )
      if (atVia) sections = [atVia]
    }
    const [first, last] = [sections[0].nodes[0], lastOf(sections[sections.length - 1])]
    const [previous, next] = [[relation.members[i - 1]], [relation.members[i + 1]]]
    const forwards = meets(first, previous) || meets(last, next)
    const backwards = meets(last, previous) || meets(first, next) || member.role === 'backward'
    return (!forwards && backwards ? sections.toReversed() : sections).map(({ id }) => ({
      ref: id,
      role: member.role,
    }))
  })
  return { ...relation, members }
}
