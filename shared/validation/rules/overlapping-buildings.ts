import { byAge } from '../../edits/merge-tags.ts'
import { METRES_PER_DEGREE, type Position } from '../../geometry/distance.ts'
import { refsOf } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'
import type { Building, Buildings } from '../buildings.ts'
import type { Finding } from '../issue.ts'
import { nearLongitude } from '../roads.ts'

/** Less than this is a wall that was traced a little off: in square metres, and as a share of the smaller building. */
const LEAST = { area: 1, share: 0.1 }
const MAX_NAMED = 5
/** The older buildings that one is compared with. */
const MAX_COMPARED = 200
/** An overlap is measured along this many lines from west to east. */
const LINES = 24

/** What two people leave who trace the same house. The issue is on the newer building. */
export function overlappingBuildings(graph: Graph, buildings: Buildings, id: Id): Finding[] {
  const building = buildings.trace(id)
  if (!building) return []
  const older = [...buildings.meeting(building.box)].filter((other) => byAge(other, id) < 0).sort(byAge)
  const others: Id[] = []
  let most = 0
  for (const otherId of older.slice(0, MAX_COMPARED)) {
    const other = buildings.trace(otherId)
    // A multipolygon's outer way often repeats its tags.
    if (
      other?.storey !== building.storey ||
      refsOf(graph.get(id)).includes(otherId) ||
      refsOf(graph.get(otherId)).includes(id)
    )
      continue
    const common = commonArea(building, other)
    if (common < LEAST.area) continue
    const share = common / Math.min(commonArea(building, building), commonArea(other, other))
    if (share < LEAST.share) continue
    most = Math.max(most, share)
    if (others.push(otherId) === MAX_NAMED) break
  }
  if (others.length === 0) return []
  const percent = Math.min(100, Math.round(100 * most))
  return [
    {
      code: 'overlapping-buildings',
      severity: 'warning',
      message: `The building overlaps ${others.join(', ')}, by ${percent}% of the smaller`,
      features: [id, ...others],
    },
  ]
}

/** In square metres. */
function commonArea(a: Building, b: Building): number {
  const south = Math.max(a.box.south, b.box.south)
  const step = (Math.min(a.box.north, b.box.north) - south) / LINES
  let degrees = 0
  for (let line = 0; line < LINES; line++) {
    const [ours, theirs] = [a, b].map(({ sides }) => cuts(sides, south + (line + 0.5) * step, a.box.west))
    for (let i = 0, j = 0; i + 1 < ours.length && j + 1 < theirs.length; ) {
      degrees += Math.max(0, Math.min(ours[i + 1], theirs[j + 1]) - Math.max(ours[i], theirs[j]))
      if (ours[i + 1] < theirs[j + 1]) i += 2
      else j += 2
    }
  }
  return degrees * step * METRES_PER_DEGREE ** 2 * Math.cos((south * Math.PI) / 180)
}

/** The longitudes at which a parallel enters and leaves an outline, from west to east. */
function cuts(sides: readonly (readonly [Position, Position])[], lat: number, meridian: number): number[] {
  const found: number[] = []
  for (const [from, to] of sides) {
    if (from.lat > lat === to.lat > lat) continue
    const [start, end] = [nearLongitude(from.lon, meridian), nearLongitude(to.lon, meridian)]
    found.push(start + ((end - start) * (lat - from.lat)) / (to.lat - from.lat))
  }
  return found.sort((x, y) => x - y)
}
