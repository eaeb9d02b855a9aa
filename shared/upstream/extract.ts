import type { Base } from '../base/base.ts'
import type { Steps } from '../concurrency/steps.ts'
import { BBox } from '../geometry/bbox.ts'
import { refsOf } from '../model/feature.ts'
import { compareIds, type Id } from '../model/id.ts'
import { hasTags } from '../model/tags.ts'
import type { Intake } from './intake.ts'
import { localId, type UpstreamLayer } from './layer.ts'
import { reachesInto } from './selection.ts'

/** An extract whose box is this many times the workspace's is of a larger region, and is clipped. */
const LARGER_REGION = 4

const newestTimes = new WeakMap<Base, number>()

/** The time of a file's newest object, in seconds since 1970. Zero if it gives no times. */
export function newestIn(base: Base): number {
  let newest = newestTimes.get(base)
  if (newest !== undefined) return newest
  newest = 0
  for (let index = 0; index < base.size; index++)
    newest = Math.max(newest, base.metaAt(index)?.timestamp ?? 0)
  newestTimes.set(base, newest)
  return newest
}

/** The boxes of which a file says that it holds everything. */
export const boundsOf = (base: Base): BBox[] =>
  (base.header.bounds ?? []).map((bounds) => new BBox(...bounds))

/** The objects that upstream has, as far as the layer knows, and that a download lacks. */
export function* absentFrom(layer: UpstreamLayer, has: (upstreamId: Id) => boolean): Steps<Id[]> {
  const absent = new Set<Id>()
  const check = (id: Id): void => {
    if (!has(layer.upstreamId(id)) && layer.get(id)) absent.add(id)
  }
  for (let index = 0; index < layer.base.size; index++) yield check(layer.base.idAt(index))
  for (const id of layer.exchanged()) yield check(id)
  return [...absent]
}

/**
 * Takes a whole extract. What it lacks within its bounds is gone, unless that may be newer than the extract.
 * `asOf` is the time up to which the workspace has had everything.
 */
export function* takeExtract(
  intake: Intake,
  layer: UpstreamLayer,
  extract: Base,
  area: readonly BBox[],
  asOf: number,
): Steps {
  const newest = newestIn(extract)
  const { ahead, behind } = yield* compareVersions(layer, extract)
  const isOlder = ahead === 0 && (newest && asOf ? newest < asOf : behind > 0)
  const extent = area.reduce((all, box) => all.add(box), layer.base.bbox).pad(0.005)
  const isLarger = area.length > 0 && extract.bbox.area > LARGER_REGION * extent.area
  yield* intake.take(extract, { area: isLarger ? area : undefined, isOutdated: () => isOlder })
  if (isOlder) return

  const { nodes, ways } = extract.counts
  const highest = { n: nodes, w: nodes + ways, r: extract.size }
  const predates = (id: Id): boolean => {
    const [upstreamId, time] = [layer.upstreamId(id), layer.meta(id)?.timestamp]
    if (time && newest && (time <= newest || upstreamId === id)) return time <= newest
    // Upstream counts its ids up, so one below the extract's highest was made before the extract.
    const last = extract.idAt(Math.max(0, highest[id[0] as keyof typeof highest] - 1))
    return layer.base.indexOf(upstreamId) >= 0 || (last[0] === id[0] && compareIds(upstreamId, last) < 0)
  }
  const covered = boundsOf(extract).length > 0 ? boundsOf(extract) : [extract.bbox]
  const absent = new Set(yield* absentFrom(layer, (id) => extract.indexOf(id) >= 0 || extract.isDeleted(id)))
  for (const id of absent) {
    yield
    // A bare node outside the bounds was only here for the sake of a way.
    const isTail = (): boolean =>
      id[0] === 'n' &&
      !hasTags(layer.get(id)?.tags ?? {}) &&
      layer.parents(id).some((way) => !absent.has(way) || reachesInto(layer, way, covered))
    const isEmpty = (): boolean => id[0] !== 'n' && refsOf(layer.get(id)).length === 0
    if (predates(id) && (reachesInto(layer, id, covered) || isTail() || isEmpty())) intake.drop(id)
  }
}

function* compareVersions(layer: UpstreamLayer, extract: Base): Steps<{ ahead: number; behind: number }> {
  const count = { ahead: 0, behind: 0 }
  for (let index = 0; index < extract.size && count.ahead === 0; index++) {
    yield
    const theirs = extract.metaAt(index)?.version
    const ours = layer.meta(localId(layer.records, extract.idAt(index)))?.version
    if (theirs && ours && theirs !== ours) count[theirs > ours ? 'ahead' : 'behind']++
  }
  return count
}
