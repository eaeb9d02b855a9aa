import { applyPatch, runsAgainst } from '../edits/index.ts'
import { endsOf } from '../edits/node-list.ts'
import type { Change } from '../model/change.ts'
import { diffRefs, isWay, refsOf, sameFeature, sameShape, type Way } from '../model/feature.ts'
import { Draft, type Graph, Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { diffTags, hasTags, putTag, tagOf, withTags } from '../model/tags.ts'
import type { Event } from '../protocol/event.ts'
import { groupsOf } from './clash-groups.ts'
import { clashOf, clashRecord } from './conflicts.ts'
import { findSpreads, type Spread } from './joints.ts'
import { objectRecords, type Records, type UpstreamLayer, type UpstreamObject } from './layer.ts'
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
  reviveVertices(layer, theirs, patch, draft)
  const sides = { old: layer, theirs, ours: map }
  const spreads = findSpreads(sides, patch)
  for (const spread of spreads) dispute(spread, patch, losses)
  const apart = new Set(spreads.flatMap(({ ways }) => ways))
  const ties = alignSplits(sides, patch, draft, apart)
  for (const id of ties.flat()) {
    losses.shapes.add(id)
    const change = patch.get(id)
    // The team's pieces stay, and upstream's stay out as if the team had deleted them.
    if (change?.before && change.after)
      patch.set(id, { ...change, after: { ...change.before, tags: change.after.tags } })
    else patch.delete(id)
  }
  apply(draft, patch, { withheld: new Set(ties.flat()), apart }, theirs, losses)

  passOnClashes(layer.records, draft, theirs, losses)

  const records = objectRecords(objects)
  const groups = groupsOf(losses.shapes, ties, unaligned, { theirs, ours: draft, records: layer.records })
  for (const id of new Set([...patch.keys(), ...losses.tags.keys(), ...losses.shapes])) {
    const old = clashOf(layer.records, id)
    const isLost = losses.tags.has(id) || losses.shapes.has(id)
    if (!old && !isLost) continue
    const { before, after } = patch.get(id) ?? {}
    const renewed = diffTags(before?.tags ?? {}, after?.tags ?? {})
    const standing = Object.entries(old?.tags ?? {}).filter(([key]) => !Object.hasOwn(renewed, key))
    const group = groups.get(id) ?? old?.group
    const tags = { ...Object.fromEntries(standing), ...losses.tags.get(id) }
    const [key, value] = clashRecord(id, { seq: isLost || !old ? seq : old.seq, tags, group })
    records[key] = value
  }
  return { changes: draft.changes(), links: draft.links, records }
}

/** What would spread over a combined way is a clash of its shape, and of each tag concerned. */
function dispute({ joined, edited, side, keys }: Spread, patch: Map<Id, Change>, losses: Losses): void {
  const { id } = edited
  if (side === 'ours') {
    if (id === joined.id) for (const key of keys) losses.addTag(id, key, tagOf(joined.tags, key) ?? null)
    return
  }
  losses.shapes.add(id)
  const { before, after } = patch.get(id) ?? {}
  if (!before || !after) return
  const undone: Record<string, string | null> = {}
  for (const key of keys) {
    losses.addTag(id, key, tagOf(after.tags, key) ?? null)
    putTag(undone, key, tagOf(before.tags, key) ?? null)
  }
  patch.set(id, { id, before, after: { ...after, tags: withTags(after.tags, undone) } })
}

/**
 * Brings back an untagged node that the team deleted along with its way, if upstream has since put it into another
 * way.
 */
function reviveVertices(old: Graph, theirs: Graph, patch: Map<Id, Change>, draft: Draft): void {
  for (const { id, before, after } of [...patch.values()]) {
    if (!isWay(after) || (before && !draft.get(id))) continue
    for (const node of diffRefs(refsOf(before), after.nodes).added) {
      const wanted = draft.isDeleted(node) && old.get(node) ? theirs.get(node) : undefined
      if (!wanted || hasTags(wanted.tags) || old.parents(node).some((parent) => draft.get(parent))) continue
      draft.put(wanted)
      patch.delete(node)
    }
  }
}

/**
 * Copies a way's tag clashes to the pieces cut from it, which have the disputed values too and must not be published
 * either.
 */
function passOnClashes(records: Records, draft: Draft, theirs: Graph, losses: Losses): void {
  for (const { from, to } of draft.links) {
    for (const [key, disputed] of Object.entries(clashOf(records, from)?.tags ?? {})) {
      const [ours, upstream] = [draft.get(to), theirs.get(to)]
      const value = upstream ? (tagOf(upstream.tags, key) ?? null) : disputed
      if (ours && (tagOf(ours.tags, key) ?? null) !== value) losses.addTag(to, key, value)
    }
  }
}

/**
 * Applies the patch, and notes all of it that does not arrive. `withheld` are ways that are not to change, and
 * `apart` ways that are not to be split or combined.
 */
function apply(
  draft: Draft,
  patch: ReadonlyMap<Id, Change>,
  { withheld, apart }: Record<'withheld' | 'apart', ReadonlySet<Id>>,
  theirs: Graph,
  losses: Losses,
): void {
  const absent = [...withheld].filter((id) => !draft.get(id))
  for (const id of absent) draft.remove(id)
  for (const { id, key, wanted } of applyPatch(draft, [...patch.values()], apart)) {
    if (key === undefined) losses.shapes.add(id)
    else losses.addTag(id, key, wanted as string | null)
  }
  const unused = [...withheld].flatMap((id) => refsOf(theirs.get(id)))
  for (const node of unused) {
    const change = patch.get(node)
    const isBare = change?.after && !change.before && !hasTags(change.after.tags)
    if (isBare && !draft.under.get(node) && draft.parents(node).length === 0) draft.remove(node)
  }
  for (const { id, before, after } of patch.values()) {
    const result = draft.get(id)
    // A bare node stays out with the way that it was for.
    if (after && !before && !result) losses.shapes.add(id)
    if (!after || !result || !losses.shapes.has(id)) continue
    // The tags of a way that upstream has shortened were not meant for all of it.
    const fits =
      isWay(before) &&
      isWay(after) &&
      isWay(result) &&
      covers(after, before) &&
      !runsAgainst(result.nodes, after.nodes)
    const taken: Record<string, string | null> = {}
    for (const [key, value] of Object.entries(diffTags(before?.tags ?? {}, after.tags))) {
      const ours = tagOf(result.tags, key)
      if (fits && ours === tagOf(before.tags, key)) putTag(taken, key, value)
      else if ((ours ?? null) !== value) losses.addTag(id, key, value)
    }
    if (hasTags(taken)) draft.put({ ...result, tags: withTags(result.tags, taken) })
  }
}

const covers = (way: Way, other: Way): boolean => endsOf(other).every((end) => way.nodes.includes(end))
