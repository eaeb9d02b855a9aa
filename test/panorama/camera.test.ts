import fc from 'fast-check'
import { expect, test } from 'vitest'
import { CameraPlane } from '../../shared/panorama/camera-plane.ts'
import { cubeFor, faceSize, tileArea, tilesInView, tilesOf } from '../../shared/panorama/cube.ts'
import { intersect } from '../../shared/panorama/intersection.ts'
import { bearingOf, cameraFor, horizonOf } from '../../shared/panorama/pose.ts'
import { faceDirection, radians, towards, unit, viewDirection } from './spheres.ts'

const between = (min, max) => fc.integer({ min: min * 100, max: max * 100 }).map((n) => n / 100)
const angles = fc.record({ yaw: between(-360, 360), pitch: between(-90, 90) })
const point = fc.record({ x: between(0, 800), y: between(0, 600) })
const check = (...property) => fc.assert(fc.property(...property), { seed: 7 })
const close = (numbers) => numbers.map((number) => expect.closeTo(number, 6))
const closeTo = ({ x, y }) => ({ x: expect.closeTo(x, 4), y: expect.closeTo(y, 4) })

test('a camera is 110° wide unless told otherwise', () => {
  expect(new CameraPlane(800, 600).directionAt({ x: 800, y: 300 })).toEqual(close(towards(55, 0)))
  expect(new CameraPlane(800, 600, 40).directionAt({ x: 0, y: 300 })).toEqual(close(towards(-20, 0)))
  expect(() => new CameraPlane(800, 600, 180)).toThrow('180° wide')
})

test('a pixel has a direction, and the direction leads back to it', () => {
  check(angles, point, (turn, at) => {
    const camera = new CameraPlane(800, 600).turnTo(turn)
    const direction = camera.directionAt(at)
    expect(direction).toEqual(close(viewDirection({ ...turn, width: 800, height: 600 })(at.x, at.y)))
    expect(camera.pointOf(direction)).toEqual(closeTo(at))
    expect(camera.pointOf(direction.map((part) => -part))).toBeUndefined()
  })
})

test('a pixel has a place in the equirectangular image', () => {
  const camera = new CameraPlane(800, 600).turnTo({ yaw: 90, pitch: 45 })
  expect(camera.imagePointAt({ x: 400, y: 300 })).toEqual(closeTo({ x: 0.75, y: 0.25 }))
})

test('looking at a point brings it to the centre, on a tilted photo too', () => {
  check(angles, point, (turn, at) => {
    const view = { ...turn, fov: 110, width: 800, height: 600, level: true }
    const camera = cameraFor(view, { heading: 0, pitch: 12, roll: -30 })
    const direction = camera.directionAt(at)
    expect(camera.lookAt(at).pointOf(direction)).toEqual(closeTo({ x: 400, y: 300 }))
  })
})

test('a drag keeps the same spot under the pointer, wherever a camera could', () => {
  check(angles, point, point, (turn, from, to) => {
    const ended = new CameraPlane(800, 600).turnTo(turn)
    const held = ended.directionAt(to)
    const camera = new CameraPlane(800, 600).lookAlong(held)
    const grabbed = camera.pointOf(held)
    expect(camera.drag(grabbed, to).pointOf(held)).toEqual(closeTo(to))
    expect(Math.abs(camera.drag(from, to).angles.pitch)).toBeLessThanOrEqual(90)
  })
})

test('a drag that goes nowhere turns nothing, even past a pole', () => {
  const camera = new CameraPlane(800, 600).turnTo({ yaw: 10, pitch: 80 })
  const { yaw, pitch } = camera.drag({ x: 420, y: 20 }, { x: 420, y: 20 }).angles
  expect([(yaw + 360) % 360, pitch]).toEqual(close([10, 80]))
})

test('painting keeps to the visible rectangle, and follows a turn', () => {
  const camera = new CameraPlane(8, 6)
  const seen = new Map()
  const sample = (x, y, z, _target, offset) => seen.set(offset / 3, unit([x, y, z]))
  camera.paint(sample, new Uint8Array())
  expect(seen.size).toBe(48)
  seen.clear()
  camera.turnTo({ yaw: 30, pitch: 10 }).paint(sample, new Uint8Array(), { x: 6, y: -1, width: 5, height: 3 })
  expect([...seen.keys()]).toEqual([6, 7, 14, 15])
  expect(seen.get(14)).toEqual(close(camera.directionAt({ x: 6.5, y: 1.5 })))
})

test('a bearing allows for heading, pitch and roll', () => {
  const of = (yaw, pitch, pose) =>
    Object.values(bearingOf(towards(yaw, pitch), { pitch: 0, roll: 0, ...pose }))
  expect(of(40, 5, { heading: 337.5 })).toEqual(close([17.5, 5]))
  expect(of(-40, 0, { heading: 10 })).toEqual(close([330, 0]))
  expect(of(0, 0, { heading: 90, pitch: 20 })).toEqual(close([90, 20]))
  expect(of(90, 0, { heading: 90, roll: 20 })).toEqual(close([180, -20]))
  expect(of(0, 45, { heading: 0, roll: 90 })).toEqual(close([45, 0]))
})

test("a level view's angles are true ones, however the camera was held", () => {
  check(angles, between(-80, 80), between(-180, 180), (turn, pitch, roll) => {
    const pose = { heading: 200, pitch, roll }
    const camera = cameraFor({ ...turn, fov: 90, width: 2, height: 2, level: true }, pose)
    const { bearing, elevation } = bearingOf(camera.directionAt({ x: 1, y: 1 }), pose)
    const expected = towards(horizonOf(pose).heading + turn.yaw, turn.pitch)
    expect(towards(bearing, elevation)).toEqual(expected.map((part) => expect.closeTo(part, 2)))
  })
  const nearlyLevel = { heading: 337.5, pitch: -1.8, roll: 1.3 }
  expect(horizonOf(nearlyLevel)).toEqual(nearlyLevel)
})

test('every level of the cube halves exactly, at any image width', () => {
  const faulty = []
  for (let width = 2; width <= 16_384; width++) {
    const cube = cubeFor(width)
    const first = faceSize(cube, 1)
    const fits = Number.isInteger(first) && first <= 512 && (cube.levels === 1 || first > 256)
    if (!fits || Math.abs(cube.size - width / Math.PI) > Math.max(2, cube.size / 400)) faulty.push(width)
  }
  expect(faulty).toEqual([])
  expect(cubeFor(8192)).toEqual({ size: 2608, levels: 4 })
})

test('a view asks for the tiles that it shows, and few others', () => {
  const cube = cubeFor(8192)
  check(angles, between(5, 170), (turn, fov) => {
    const camera = new CameraPlane(1600, 900, fov).turnTo(turn)
    const asked = tilesInView(cube, camera)
    const { level } = asked[0]
    const shown = tilesOf(cube, level).filter((tile) => {
      const { x, y, width, height } = tileArea(cube, tile)
      const at = camera.pointOf(faceDirection(tile.face, faceSize(cube, level))(x + width, y + height))
      return at && at.x >= 0 && at.x <= 1600 && at.y >= 0 && at.y <= 900
    })
    expect(asked).toEqual(expect.arrayContaining(shown))
    expect(asked.length).toBeLessThanOrEqual(2 * shown.length + 12)
  })
})

/** The textbook's initial course from one place to another. */
function course(from, to) {
  const [a, b, turn] = [radians(from.lat), radians(to.lat), radians(to.lon - from.lon)]
  const north = Math.cos(a) * Math.sin(b) - Math.sin(a) * Math.cos(b) * Math.cos(turn)
  return (Math.atan2(Math.sin(turn) * Math.cos(b), north) * 180) / Math.PI
}

test.each([
  ['in a street', [43.73, 7.42], [43.7301, 7.4202], [43.7303, 7.42005]],
  ['over the antimeridian', [-16.8, 179.9998], [-16.8, -179.9997], [-16.8004, -179.99995]],
  ['on a far summit', [78.2, 15.6], [78.3, 15.9], [78.1, 17.4]],
])('two bearings cross at the object %s', (_, ...places) => {
  const [a, b, object] = places.map(([lat, lon]) => ({ lat, lon }))
  const found = intersect({ ...a, bearing: course(a, object) }, { ...b, bearing: course(b, object) })
  expect([found.lat, found.lon]).toEqual(close([object.lat, object.lon]))
})

test.each([
  [0, 0.5, 'parallel'],
  [90, 270, 'parallel'],
  [315, 45, 'in front of both'],
  [45, 135, 'in front of both'],
])('bearings of %d° and %d° from west and east place nothing', (west, east, why) => {
  const sightings = [
    { lat: 47, lon: 9, bearing: west },
    { lat: 47, lon: 9.001, bearing: east },
  ]
  expect(() => intersect(...sightings)).toThrow(why)
})

test('nor do two bearings from one place', () => {
  expect(() => intersect({ lat: 1, lon: 2, bearing: 0 }, { lat: 1, lon: 2, bearing: 90 })).toThrow(
    'same place',
  )
})
