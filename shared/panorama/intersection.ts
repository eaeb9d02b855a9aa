import { distance, type Position } from '../geometry/distance.ts'
import { Refusal } from '../model/refusal.ts'
import { anglesOf, type Direction, directionOf, dot, RADIANS, rotate, rotation } from './direction.ts'

/** An object was seen from here, on this compass bearing. */
export interface Sighting extends Position {
  readonly bearing: number
}

export interface Intersection extends Position {
  /** Metres from each of the two places. */
  readonly distances: readonly [number, number]
  /** Degrees between the two lines of sight. The nearer to 90, the less an error in a bearing matters. */
  readonly angle: number
}

const MIN_ANGLE = 1
const MIN_METRES_APART = 0.1

/** Where two lines of sight cross, taken as great circles so that any latitude and distance will do. */
export function intersect(a: Sighting, b: Sighting): Intersection {
  const refuse = (why: string): Refusal => new Refusal('no-intersection', `The lines of sight ${why}`)
  if (distance(a, b) < MIN_METRES_APART)
    throw refuse('start at the same place: use photos taken further apart')
  const [first, second] = [lineOfSight(a), lineOfSight(b)]
  const angle = Math.acos(Math.max(-1, Math.min(1, dot(first.normal, second.normal)))) / RADIANS
  if (Math.min(angle, 180 - angle) < MIN_ANGLE)
    throw refuse(`are within ${MIN_ANGLE}° of parallel: use a photo taken from another side`)

  // The arc along the first line to the plane of the second.
  const arc = Math.atan(-dot(first.start, second.normal) / dot(first.ahead, second.normal))
  const along = (axis: number): number =>
    first.start[axis] * Math.cos(arc) + first.ahead[axis] * Math.sin(arc)
  const crossing: Direction = [along(0), along(1), along(2)]
  if (arc <= 0 || dot(crossing, second.ahead) <= 0) throw refuse('do not cross in front of both cameras')

  const { yaw, pitch } = anglesOf(crossing)
  const position = { lat: Number(pitch.toFixed(7)), lon: Number(yaw.toFixed(7)) }
  return { ...position, distances: [distance(a, position), distance(b, position)], angle }
}

/** As directions from the centre of the earth. */
function lineOfSight({ lat, lon, bearing }: Sighting): Record<'start' | 'ahead' | 'normal', Direction> {
  const frame = rotation(lon, lat, bearing)
  return {
    start: directionOf({ yaw: lon, pitch: lat }),
    ahead: rotate(frame, [0, 1, 0]),
    normal: rotate(frame, [1, 0, 0]),
  }
}
