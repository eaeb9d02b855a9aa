import { applyPatch } from '../edits/index.ts'
import { findGroups } from '../edits/patch/handovers.ts'
import { atOnce } from '../edits/work.ts'
import type { Change } from '../model/change.ts'
import { refsOf, sameFeature, sameShape } from '../model/feature.ts'
import { Draft, type Graph, Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { diffTags, putTag, tagOf } from '../model/tags.ts'
import type { Event } from '../protocol/event.ts'
import { clashOf, clashRecord } from './conflicts.ts'
import { objectRecords, type UpstreamLayer, type UpstreamObject } from './layer.ts'
import { alignSplits } from './splits.ts'

/** The parts of upstream's changes that gave way to the team's. */
class Losses {
  readonly tags = new Map<Id, Record<string, string | null>>()
  readonly shapes = new Set<Id>()

  addTag(id: Id, key: string, value: string | null): void {
    const tags = this.tags.get(id) ?? {}
    putTag(tags, key, value)
    this.tags.set(id, tags)
  }
}

/**
 * The event, numbered `seq`, that takes upstream's objects into the layer and merges their changes into the
 * map. Where the two clash the map stays as it is, and a conflict is recorded.
 */
export function mergeUpstream(
  layer: UpstreamLayer,
  incoming: readonly UpstreamObject[],
  seq: number,
): Required<Pick<Event, 'changes' | 'links' | 'records'>> {
  const { map } = layer
  const objects = incoming.filter(
    ({ id, meta }) => !((meta?.version ?? Infinity) < (layer.meta(id)?.version ?? 0)),
  )
  const theirs = new Layer(layer)
  const patch = new Map<Id, Change>()
  const losses = new Losses()
  for (const { id, feature: after } of objects) {
    theirs.set(id, after)
    const before = layer.get(id) ?? null
    const ours = map.get(id)
    if (!layer.isObscured(id)) {
      if (!sameFeature(before, after)) patch.set(id, { id, before, after })
    } else if (ours && after) {
      // Nothing tells which side made a difference, so each one is a clash.
      for (const [key, value] of Object.entries(diffTags(ours.tags, after.tags)))
        losses.addTag(id, key, value)
      if (!sameShape(ours, after)) losses.shapes.add(id)
    } else if (ours || after) losses.shapes.add(id)
  }
  const unaligned = new Map(patch)
  // A patch may bring back what the import had, faults and all. Upstream's objects get the same trust.
  const draft = new Draft({
    get: (id) => map.get(id),
    parents: (id) => map.parents(id),
    isDeleted: (id) => map.isDeleted(id),
    imported: (id) => patch.get(id)?.after ?? theirs.get(id),
  })
  const ties = alignSplits({ old: layer, theirs, ours: map }, patch, draft)
  for (const id of ties.flat()) {
    losses.shapes.add(id)
    const change = patch.get(id)
    // The team's pieces stay, and upstream's stay out as if the team had deleted them.
    if (change?.before && change.after)
      patch.set(id, { ...change, after: { ...change.before, tags: change.after.tags } })
    else patch.delete(id)
  }
  apply(draft, patch, new Set(ties.flat()), theirs, losses)

  const records = objectRecords(objects)
  const groups = groupsOf(losses.shapes, ties, unaligned, theirs, draft)
  for (const id of new Set([...patch.keys(), ...losses.tags.keys(), ...losses.shapes])) {
    const old = clashOf(layer.records, id)
    const isLost = losses.tags.has(id) || losses.shapes.has(id)
    if (!old && !isLost) continue
    const { before, after } = patch.get(id) ?? {}
    const renewed = diffTags(before?.tags ?? {}, after?.tags ?? {})
    const standing = Object.entries(old?.tags ?? {}).filter(([key]) => !Object.hasOwn(renewed, key))
    const members = groups.get(id)
    const group = members ? (clashOf(layer.records, members)?.group ?? members) : old?.group
    const tags = { ...Object.fromEntries(standing), ...losses.tags.get(id) }
    const [key, value] = clashRecord(id, { seq: isLost || !old ? seq : old.seq, tags, group })
    records[key] = value
  }
  return { changes: draft.changes(), links: draft.links, records }
}

/** Applies the patch, and notes all of it that does not arrive. `withheld` are ways that are not to change. */
function apply(
  draft: Draft,
  patch: ReadonlyMap<Id, Change>,
  withheld: ReadonlySet<Id>,
  theirs: Graph,
  losses: Losses,
): void {
  const absent = [...withheld].filter((id) => !draft.get(id))
  for (const id of absent) draft.remove(id)
  for (const { id, key, wanted } of applyPatch(draft, [...patch.values()])) {
    if (key === undefined) losses.shapes.add(id)
    else losses.addTag(id, key, wanted as string | null)
  }
  const unused = [...withheld].flatMap((id) => refsOf(theirs.get(id)))
  for (const node of unused) {
    const change = patch.get(node)
    const isBare = change?.after && !change.before && Object.keys(change.after.tags).length === 0
    if (isBare && !draft.under.get(node) && draft.parents(node).length === 0) draft.remove(node)
  }
  for (const { id, before, after } of patch.values()) {
    const result = draft.get(id)
    // A bare node stays out with the way that it was for.
    if (after && !before && !result) losses.shapes.add(id)
    if (!after || !result || !losses.shapes.has(id)) continue
    for (const [key, value] of Object.entries(diffTags(before?.tags ?? {}, after.tags)))
      if ((tagOf(result.tags, key) ?? null) !== value) losses.addTag(id, key, value)
  }
}

/** For each object whose shape clashes, the first of those that can only be settled together with it. */
function groupsOf(
  ids: ReadonlySet<Id>,
  ties: readonly Id[][],
  patch: ReadonlyMap<Id, Change>,
  theirs: Graph,
  ours: Graph,
): Map<Id, Id> {
  const neighbours = new Map([...ids].map((id): [Id, Id[]] => [id, []]))
  const tie = (a: Id, b: Id): void => {
    if (!ids.has(a) || !ids.has(b)) return
    neighbours.get(a)?.push(b)
    neighbours.get(b)?.push(a)
  }
  for (const [first, ...rest] of ties) for (const id of rest) tie(first, id)
  if (ids.size > 1)
    for (const group of new Set(atOnce(findGroups(patch)).values()))
      for (const { from, to } of group.handovers) tie(from.id, to.id)
  for (const id of ids)
    for (const ref of [...refsOf(theirs.get(id)), ...refsOf(ours.get(id))])
      if (ids.has(ref) && !theirs.get(ref) !== !ours.get(ref)) tie(id, ref)
  const groups = new Map<Id, Id>()
  for (const first of ids) {
    if (groups.has(first)) continue
    const group = new Set([first])
    for (const id of group) {
      groups.set(id, first)
      for (const other of neighbours.get(id) ?? []) group.add(other)
    }
  }
  return groups
}
