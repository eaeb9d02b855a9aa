import { type Feature, isWay, sameShape } from '../model/feature.ts'
import { compareIds, type Id } from '../model/id.ts'
import { type TagChanges, tagOf } from '../model/tags.ts'
import type { Json } from '../protocol/event.ts'
import { FORMAT, type Records, type UpstreamLayer } from './layer.ts'

const PREFIX = 'upstream/conflict/'

/** What a pull could not give one object. It is kept as a record until a person settles it. */
export interface Clash {
  /** The pull that last added to it. */
  readonly seq: number
  /** Upstream's values. */
  readonly tags: TagChanges
  /** Set if its shape or its existence clashes. Objects with one group are settled together. */
  readonly group?: Id
}

export type Conflict = { readonly id: Id; readonly seq: number } & (
  | {
      readonly kind: 'tag'
      readonly key: string
      readonly ours: string | null
      readonly theirs: string | null
    }
  | {
      readonly kind: 'shape' | 'deleted-upstream' | 'missing-here'
      readonly ours: Feature | null
      readonly theirs: Feature | null
      /** The objects that are settled with this one. */
      readonly with: readonly Id[]
    }
)

export function clashOf(records: Records, id: Id): Clash | undefined {
  return records.get(PREFIX + id) as Clash | undefined
}

/** The record of a clash, as a key and a value. One with nothing left in it is removed. */
export function clashRecord(id: Id, clash: Clash | undefined): [string, Json] {
  const isOpen = clash && (clash.group || Object.keys(clash.tags).length > 0)
  return [PREFIX + id, isOpen ? { format: FORMAT, ...clash } : null]
}

/** Every stored clash, less the parts in which the map has come to agree with upstream. */
export function clashesOf(layer: UpstreamLayer): Map<Id, Clash | undefined> {
  const clashes = new Map<Id, Clash | undefined>()
  for (const key of layer.records.keys()) {
    if (!key.startsWith(PREFIX)) continue
    const id = key.slice(PREFIX.length)
    const stored = layer.records.get(key) as unknown as Clash
    const [ours, theirs] = [layer.map.get(id), layer.get(id)]
    const agreed = ours && theirs ? sameShape(ours, theirs) : !ours && !theirs
    // To delete an object is no way round a clash of its tags.
    const group = agreed ? undefined : (stored.group ?? (ours ? undefined : id))
    const tags = Object.entries(stored.tags).filter(
      ([name, value]) => ours && (tagOf(ours.tags, name) ?? null) !== value,
    )
    clashes.set(
      id,
      group || tags.length > 0 ? { seq: stored.seq, tags: Object.fromEntries(tags), group } : undefined,
    )
  }
  return clashes
}

/** One conflict for each tag, and one for each group of objects. */
export function openConflicts(layer: UpstreamLayer): Conflict[] {
  const conflicts: Conflict[] = []
  const groups = new Map<Id, { ids: Id[]; seq: number }>()
  for (const [id, clash] of clashesOf(layer)) {
    if (!clash) continue
    const { seq } = clash
    for (const [key, theirs] of Object.entries(clash.tags)) {
      const ours = tagOf(layer.map.get(id)?.tags ?? {}, key) ?? null
      conflicts.push({ id, seq, kind: 'tag', key, ours, theirs })
    }
    if (!clash.group) continue
    const group = groups.get(clash.group) ?? { ids: [], seq }
    group.ids.push(id)
    groups.set(clash.group, { ids: group.ids, seq: Math.max(seq, group.seq) })
  }
  for (const { ids, seq } of groups.values()) {
    ids.sort(compareIds)
    const id =
      ids.find((way) => isWay(layer.map.get(way)) && layer.knows(way)) ??
      ids.find((other) => other[0] !== 'n') ??
      ids[0]
    const [ours, theirs] = [layer.map.get(id) ?? null, layer.get(id) ?? null]
    const kind = !ours ? 'missing-here' : layer.isDeleted(id) ? 'deleted-upstream' : 'shape'
    conflicts.push({ id, seq, kind, ours, theirs, with: ids.filter((other) => other !== id) })
  }
  return conflicts.sort((a, b) => compareIds(a.id, b.id))
}
