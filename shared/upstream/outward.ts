import type { Edited, Origin } from '../formats/edited-map.ts'
import type { Feature, Meta } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { clashesOf } from './conflicts.ts'
import { Dependencies } from './dependencies.ts'
import { renumbered, type UpstreamLayer } from './layer.ts'
import { select } from './selection.ts'

/** A workspace under upstream's ids and versions, for export. It is a copy, which later edits leave alone. */
export function outward(layer: UpstreamLayer, written: Edited): { edited: Edited; origin: Origin } {
  const { base, map } = layer
  const exchanged = [...layer.exchanged()]
  if (exchanged.length === 0) return { edited: written, origin: base }
  const translate = (feature: Feature | undefined): Feature | undefined =>
    feature && renumbered(feature, (id) => layer.upstreamId(id))
  const renamed = exchanged.filter((id) => layer.upstreamId(id) !== id)
  const edited = new Map<Id, Feature | null>(renamed.map((id) => [id, null]))
  for (const id of new Set([...written.keys(), ...exchanged, ...renamed.flatMap((id) => map.parents(id))]))
    edited.set(layer.upstreamId(id), translate(map.get(id)) ?? null)
  const theirs = new Map<Id, { feature?: Feature; meta?: Meta }>()
  for (const id of exchanged)
    theirs.set(layer.upstreamId(id), { feature: translate(layer.get(id)), meta: layer.meta(id) })
  const origin: Origin = {
    get: (id) => (theirs.has(id) ? theirs.get(id)?.feature : base.get(id)),
    meta: (id) => (theirs.has(id) ? theirs.get(id)?.meta : base.meta(id)),
    state: (id) => (theirs.has(id) ? (theirs.get(id)?.feature ? 'unchanged' : 'gone') : base.state(id)),
  }
  return { edited, origin }
}

/** Under upstream's ids, the pending objects that wait for a conflict to be settled. */
export function heldByConflicts(layer: UpstreamLayer, written: Edited): Set<Id> {
  const clashes = clashesOf(layer)
  if (clashes.size === 0) return new Set()
  const dependencies = new Dependencies(layer.pending(layer.touched(written.keys())), layer)
  const { held } = select(
    dependencies,
    () => true,
    (id) => (clashes.get(id) ? 'conflict' : undefined),
  )
  return new Set(held.map(({ id }) => layer.upstreamId(id)))
}
