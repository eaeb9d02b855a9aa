import RBush, { type BBox as Extent } from 'rbush'
import { BBox } from '../../shared/geometry/bbox.ts'
import { type Feature, isNode, isWay } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import type { GuardFilter } from '../../shared/plugin/index.ts'
import type { Proposal } from '../../shared/protocol/writer.ts'
import { tagTest } from './filters.ts'

type Test = (edit: Proposal, feature: Feature) => boolean

/** An edit that takes more look-ups to place is put to the guard instead, so that a filter is always quick. */
const MAX_LOOKUPS = 5000
/** Relations may hold each other. */
const MAX_DEPTH = 8
const WORLD: Extent = { minX: -180, minY: -90, maxX: 180, maxY: 90 }

/** Whether a guard has to be asked about an edit. It runs in the sequencer, and errs only towards yes. */
export function compileGuardFilters(
  filters: readonly GuardFilter[] | undefined,
): (edit: Proposal) => boolean {
  if (!filters) return () => true
  const anywhere = filters.filter(({ bbox }) => !bbox).map(testOf)
  const boxes = filters.flatMap((filter) => {
    const test = testOf(filter)
    const parts = filter.bbox ? BBox.parse(filter.bbox).parts() : []
    return parts.map((box) => ({ minX: box.west, minY: box.south, maxX: box.east, maxY: box.north, test }))
  })
  const placed = new RBush<Extent & { test: Test }>().load(boxes)
  return (edit) =>
    (['before', 'after'] as const).some((side) => {
      const extentOf = extentsOn(edit, side)
      return edit.changes.some(
        ({ [side]: feature }) =>
          feature &&
          (anywhere.some((test) => test(edit, feature)) ||
            (boxes.length > 0 && placed.search(extentOf(feature)).some(({ test }) => test(edit, feature)))),
      )
    })
}

function testOf({ workspaces, exceptActors, tags }: GuardFilter): Test {
  const hasTags = tagTest(tags)
  return ({ workspace, actor }, feature) =>
    (workspaces?.includes(workspace) ?? true) && !exceptActors?.includes(actor) && hasTags(feature)
}

/** Gives the box round an object and all its parts, as they lie before the edit or after it. */
function extentsOn({ graph, changes }: Proposal, side: 'before' | 'after'): (feature: Feature) => Extent {
  let changed: Map<Id, Feature | null> | undefined
  let lookups = 0
  const get = (id: Id): Feature | undefined => {
    changed ??= new Map(changes.map((change) => [change.id, change[side]]))
    return changed.get(id) ?? graph.get(id)
  }
  /** False if it gave up. */
  const grow = (extent: Extent, feature: Feature | undefined, depth: number): boolean => {
    if (!feature) return true
    if (isNode(feature)) {
      extent.minX = Math.min(extent.minX, feature.lon)
      extent.maxX = Math.max(extent.maxX, feature.lon)
      extent.minY = Math.min(extent.minY, feature.lat)
      extent.maxY = Math.max(extent.maxY, feature.lat)
      return true
    }
    lookups += (isWay(feature) ? feature.nodes : feature.members).length
    if (lookups > MAX_LOOKUPS || depth > MAX_DEPTH) return false
    return isWay(feature)
      ? feature.nodes.every((id) => grow(extent, get(id), depth + 1))
      : feature.members.every(({ ref }) => grow(extent, get(ref), depth + 1))
  }
  return (feature) => {
    const extent = { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity }
    if (!grow(extent, feature, 0)) return WORLD
    // So wide an object may take the short way, over the antimeridian.
    return extent.maxX - extent.minX > 180 ? { ...extent, minX: -180, maxX: 180 } : extent
  }
}
