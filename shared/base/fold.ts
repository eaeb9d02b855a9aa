import type { Feature } from '../model/feature.ts'
import { type Id, typeOf } from '../model/id.ts'
import type { Base } from './base.ts'
import { BaseBuilder } from './builder.ts'

/**
 * A base with edits folded into it. What the file said of each object stays, and every object that was
 * written is marked `modified` or `deleted`, so that it can still be told from the import.
 */
export function fold(base: Base, edited: ReadonlyMap<Id, Feature | null>): Base {
  const builder = new BaseBuilder()
  builder.upload = base.header.upload
  for (const bounds of base.header.bounds ?? []) builder.addBounds(bounds)
  for (let row = 0; row < base.rowCount; row++) {
    const [id, state] = [base.idAt(row), base.stateAt(row)]
    if (state === 'missing' || edited.has(id)) continue
    builder.add(row < base.size ? base.featureAt(row) : placeholder(id), base.metaAt(row), state)
  }
  for (const [id, feature] of edited)
    builder.add(feature ?? placeholder(id), base.meta(id), feature ? 'modified' : 'deleted')
  return builder.build()
}

/** A base keeps no content for a deleted object. */
function placeholder(id: Id): Feature {
  if (typeOf(id) === 'node') return { id, lat: 0, lon: 0, tags: {} }
  return typeOf(id) === 'way' ? { id, nodes: [], tags: {} } : { id, members: [], tags: {} }
}
