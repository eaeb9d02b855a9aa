import { BBox, type Bounds } from '../../shared/geometry/bbox.ts'
import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Json, RecordChanges } from '../../shared/protocol/event.ts'
import { boundsOf } from '../../shared/upstream/extract.ts'
import { FORMAT, type Records, type UpstreamLayer } from '../../shared/upstream/layer.ts'

/** One object of an upload, under the workspace's ids. */
export interface Sent {
  readonly id: Id
  readonly feature: Feature | null
  /** The version that it replaces. A new object has none. */
  readonly version?: number
}

export interface LastPull {
  readonly time: string
  readonly source: 'api' | 'feed' | 'file'
}

/** The records of a workspace's exchange with upstream, besides those of single objects. */
interface Kept {
  area: { readonly bbox: Bounds }
  pull: LastPull
  /** The time up to which the workspace has had everything, in seconds since 1970. */
  complete: { readonly asOf: number }
  feed: { readonly root: string; readonly sequence: number }
  publish: { readonly time: string; readonly actor: string; readonly changesets: readonly number[] }
  /** All that was pending at this `seq` has been published. */
  published: { readonly seq: number }
  /** An upload that may be on its way. It holds the edits up to `seq`. Its objects are in `sent`. */
  intent: {
    readonly changeset: number
    readonly actor: string
    readonly seq: number
    readonly earlier: readonly number[]
  }
  sent: { readonly objects: readonly Sent[] }
}

export const keyOf = (name: keyof Kept): string => `upstream/${name}`

export function kept<Name extends keyof Kept>(records: Records, name: Name): Kept[Name] | undefined {
  const stored = records.get(keyOf(name)) as (Kept[Name] & { format: number }) | undefined
  if (!stored) return undefined
  const { format, ...value } = stored
  if (format <= FORMAT) return value as unknown as Kept[Name]
  throw new Refusal('newer-format', `The record ${keyOf(name)} was written by a later release`, {
    status: 500,
  })
}

/** Null removes one. */
export function keep(values: { readonly [Name in keyof Kept]?: Kept[Name] | null }): RecordChanges {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [
      keyOf(name as keyof Kept),
      value && ({ format: FORMAT, ...value } as Json),
    ]),
  )
}

/** About 500 m, so that a map with no stated bounds can grow at its edge. */
const MARGIN = 0.005

/** Where a workspace takes upstream's new objects: as an admin set it, as the import said, or round its nodes. */
export function areaOf({ records, base }: UpstreamLayer): BBox[] {
  const set = kept(records, 'area')
  const stated = set ? [new BBox(...set.bbox)] : boundsOf(base)
  return stated.length > 0 || !base.bbox.isValid ? stated : [base.bbox.pad(MARGIN)]
}
