import { atOnce } from '../concurrency/steps.ts'
import { reverseTags, runCommand, runsAgainst } from '../edits/index.ts'
import { findGroups } from '../edits/patch/handovers.ts'
import { mergeMemberLists, mergeNodeLists } from '../edits/patch/lists.ts'
import type { Change } from '../model/change.ts'
import { isRelation, isWay, type Member, refsOf, sameShape, type Way } from '../model/feature.ts'
import { Draft } from '../model/graph.ts'
import { compareIds, type Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { hasTags, tagOf, withTags } from '../model/tags.ts'
import type { RecordChanges } from '../protocol/event.ts'
import { clashesOf, clashOf, clashRecord } from './conflicts.ts'
import type { UpstreamLayer } from './layer.ts'
import { piecesOf } from './pieces.ts'

export interface Decision {
  readonly id: Id
  readonly keep: 'ours' | 'theirs'
  /** Settles this tag alone. Without it, all of the object is settled, and the objects that go with it. */
  readonly key?: string
  /** The `seq` of the conflict as the person saw it. */
  readonly seen?: number
}

export interface Settlement {
  readonly changes: Change[]
  readonly records: RecordChanges
  /** The records that the decision was about. */
  readonly expect: RecordChanges
}

/** What a person's decision on a conflict does to the map and the records. `pending` is the map against the layer. */
export function settleConflict(
  layer: UpstreamLayer,
  pending: ReadonlyMap<Id, Change>,
  { id, keep, key, seen = Infinity }: Decision,
): Settlement {
  const clashes = clashesOf(layer)
  const clash = clashes.get(id)
  if (!clash || (key !== undefined && !Object.hasOwn(clash.tags, key))) {
    const what = key === undefined ? id : `${key} on ${id}`
    throw new Refusal('conflict-not-found', `There is no open conflict about ${what}`, { status: 404 })
  }
  const group = key === undefined ? clash.group : undefined
  const ids = group
    ? [...clashes].filter(([, other]) => other?.group === group).map(([member]) => member)
    : [id]
  if (ids.some((member) => (clashes.get(member)?.seq ?? 0) > seen)) {
    throw new Refusal(
      'conflict-changed',
      `Upstream has changed ${id} again: look at the conflict once more`,
      {
        status: 409,
      },
    )
  }
  const entries = Object.entries(clash.tags)
  const draft = new Draft(layer.map)
  if (keep === 'theirs') {
    if (group) restore(draft, layer, withHandovers(ids, pending))
    for (const member of ids) {
      const feature = draft.get(member)
      const tags =
        key === undefined
          ? clashes.get(member)?.tags
          : Object.fromEntries(entries.filter(([name]) => name === key))
      if (!feature || !tags) continue
      for (const other of [feature, ...laterPieces(layer, draft, member)]) {
        const disputed = Object.entries(tags).filter(
          ([name]) => tagOf(other.tags, name) === tagOf(feature.tags, name),
        )
        draft.put({ ...other, tags: withTags(other.tags, Object.fromEntries(disputed)) })
      }
    }
  }
  const rest =
    key === undefined
      ? undefined
      : { ...clash, tags: Object.fromEntries(entries.filter(([name]) => name !== key)) }
  return {
    changes: withKnownRelations(layer, draft.changes()),
    records: Object.fromEntries(ids.map((member) => clashRecord(member, rest))),
    expect: Object.fromEntries(ids.map((member) => clashRecord(member, clashOf(layer.records, member)))),
  }
}

/**
 * Adds each reshaped way's upstream relations as empty changes, since a patch that splits a way must name its
 * relations.
 */
function withKnownRelations(layer: UpstreamLayer, changes: Change[]): Change[] {
  const all = new Map(changes.map((change) => [change.id, change]))
  for (const { id, before, after } of changes) {
    if (!isWay(before) || !isWay(after) || sameShape(before, after)) continue
    for (const parent of layer.parents(id)) {
      const relation = layer.map.get(parent)
      if (relation && !all.has(parent)) all.set(parent, { id: parent, before: relation, after: relation })
    }
  }
  return [...all.values()]
}

/** The pieces that the team has cut from a way since it clashed, and that took the disputed values along. */
function laterPieces(layer: UpstreamLayer, draft: Draft, id: Id): Way[] {
  const theirs = layer.get(id)
  const pieces = isWay(theirs) ? piecesOf(theirs, draft, (other) => !layer.knows(other)) : []
  return pieces.map(({ way }) => way).filter((way) => way.id !== id && !clashOf(layer.records, way.id))
}

/**
 * Adds the other ways of the team's splits and combines. To restore only one of them would leave a gap or an
 * overlap.
 */
function withHandovers(ids: readonly Id[], pending: ReadonlyMap<Id, Change>): Set<Id> {
  const groups = atOnce(findGroups(pending))
  const mates = ids.flatMap((id) => [...(groups.get(id)?.changes ?? [])].map((change) => change.id))
  return new Set([...ids, ...mates.filter((id) => id[0] === 'w')])
}

/** Gives objects the shape that they have upstream, or deletes them if upstream lacks them. */
function restore(draft: Draft, layer: UpstreamLayer, ids: Set<Id>): void {
  const formerNodes = [...ids].flatMap((id) => (id[0] === 'w' ? refsOf(draft.get(id)) : []))
  for (const id of ids) {
    const [ours, theirs] = [draft.get(id), layer.get(id)]
    if (!theirs) continue
    const turned = isWay(ours) && isWay(theirs) && runsAgainst(ours.nodes, theirs.nodes)
    draft.put(ours ? { ...theirs, tags: turned ? reverseTags(ours.tags) : ours.tags } : theirs)
    for (const ref of refsOf(theirs))
      if (!draft.get(ref) && (layer.get(ref) || draft.isDeleted(ref))) ids.add(ref)
  }
  // What comes back, and a way whose pieces go, takes its place in upstream's ways and relations again.
  const moved = new Set([...ids].filter((id) => !layer.map.get(id) !== !layer.get(id)))
  const concerned = new Set([...ids].filter((id) => moved.has(id) || (id[0] === 'w' && moved.size > 0)))
  const others = (members: readonly Member[]): Member[] => members.filter(({ ref }) => !concerned.has(ref))
  for (const id of new Set([...concerned].flatMap((member) => layer.parents(member)))) {
    const [ours, theirs] = [draft.get(id), layer.get(id)]
    if (isWay(ours) && isWay(theirs) && !ids.has(id) && !runsAgainst(ours.nodes, theirs.nodes)) {
      const lacking = { ...theirs, nodes: theirs.nodes.filter((node) => !moved.has(node)) }
      const { list } = mergeNodeLists(draft, lacking, theirs, ours)
      if (list.every((node, i) => node !== list[i - 1])) draft.put({ ...ours, nodes: list })
    }
    if (!isRelation(ours) || !isRelation(theirs)) continue
    const { list } = mergeMemberLists(draft, others(theirs.members), theirs.members, others(ours.members))
    draft.put({ ...ours, members: list })
  }
  const vertices = formerNodes.filter((id) => !layer.get(id) && !hasTags(draft.get(id)?.tags ?? {}))
  for (const id of [...ids].sort(compareIds).reverse()) {
    if (layer.get(id) || !draft.get(id)) continue
    // Deleting a way would take along bare nodes that upstream still has.
    const shared = refsOf(draft.get(id)).flatMap((ref) => (layer.get(ref) && draft.get(ref)) || [])
    runCommand(draft, { op: 'delete', id })
    for (const node of shared) if (node.id[0] === 'n' && !draft.get(node.id)) draft.put(node)
  }
  for (const id of vertices) if (draft.get(id) && draft.parents(id).length === 0) draft.remove(id)
}
