import { byAge } from '../../edits/merge-tags.ts'
import { METRES_PER_DEGREE } from '../../geometry/distance.ts'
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
  if (older.length > MAX_COMPARED) buildings.crowded.add(id)
  const others: Id[] = []
  let most = 0
  for (const otherId of older.slice(0, MAX_COMPARED)) {
    const share = overlapOf(building, buildings.trace(otherId))
    // A multipolygon's outer way often repeats its tags.
    if (share === 0 || refsOf(graph.get(id)).includes(otherId) || refsOf(graph.get(otherId)).includes(id))
      continue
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

/** The share of the smaller building that two have in common, or 0 if that is too little to speak of. */
export function overlapOf(newer: Building | undefined, older: Building | undefined): number {
  if (!newer || newer.storey !== older?.storey || !newer.box.intersects(older.box)) return 0
  const common = commonArea(newer, older)
  if (common < LEAST.area) return 0
  newer.area ??= commonArea(newer, newer)
  older.area ??= commonArea(older, older)
  const share = common / Math.min(newer.area, older.area)
  return share < LEAST.share ? 0 : share
}

/** Used again for every line, since a town has millions of them. */
const ours: number[] = []
const theirs: number[] = []

/** In square metres. */
function commonArea(a: Building, b: Building): number {
  const south = Math.max(a.box.south, b.box.south)
  const step = (Math.min(a.box.north, b.box.north) - south) / LINES
  let degrees = 0
  for (let line = 0; line < LINES; line++) {
    const lat = south + (line + 0.5) * step
    const ourCount = cut(a.sides, lat, a.box.west, ours)
    const theirCount = cut(b.sides, lat, a.box.west, theirs)
    for (let i = 0, j = 0; i + 1 < ourCount && j + 1 < theirCount; ) {
      degrees += Math.max(0, Math.min(ours[i + 1], theirs[j + 1]) - Math.max(ours[i], theirs[j]))
      if (ours[i + 1] < theirs[j + 1]) i += 2
      else j += 2
    }
  }
  return degrees * step * METRES_PER_DEGREE ** 2 * Math.cos((south * Math.PI) / 180)
}

/** Puts into `found`, from west to east, the longitudes at which a parallel meets an outline. Gives their count. */
function cut(sides: readonly number[], lat: number, meridian: number, found: number[]): number {
  let count = 0
  for (let i = 0; i < sides.length; i += 4) {
    const from = sides[i + 1]
    const to = sides[i + 3]
    if (from > lat === to > lat) continue
    const start = nearLongitude(sides[i], meridian)
    const end = nearLongitude(sides[i + 2], meridian)
    found[count++] = start + ((end - start) * (lat - from)) / (to - from)
  }
  if (count > 2) {
    found.length = count
    found.sort((x, y) => x - y)
  } else if (count === 2 && found[0] > found[1]) [found[0], found[1]] = [found[1], found[0]]
  return count
}
