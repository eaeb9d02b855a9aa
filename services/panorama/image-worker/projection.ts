import type { Rectangle } from '../../../shared/panorama/camera-plane.ts'
import { FACES, type Face } from '../../../shared/panorama/cube.ts'
import type { Sphere } from '../../../shared/panorama/sphere.ts'

/** Coordinates on the sphere are fixed-point, with this many steps to a pixel. */
export const STEPS = 256

/** For pixel (i, j) of a patch, one coordinate on the sphere: `base + sign * table[start + i * across + j * down]`. */
export interface Axis {
  readonly table: Int32Array
  readonly start: number
  readonly across: number
  readonly down: number
  readonly sign: number
  readonly base: number
}

/** A rectangle within one quarter of a face. Both coordinates have their extremes at its corners. */
export interface Patch {
  readonly area: Rectangle
  readonly x: Axis
  readonly y: Axis
}

/**
 * Where each pixel of a cube is on the sphere. The four walls are the same but for a quarter turn, so are the
 * two caps but for a flip, and the quarters of a face mirror each other. That leaves one arctangent for every
 * twelve pixels.
 */
export class Projection {
  readonly #sphere: Sphere
  readonly #half: number
  readonly #wallYaw: Int32Array
  readonly #wallPitch: Int32Array
  readonly #capYaw: Int32Array
  /** From the pole. */
  readonly #capPitch: Int32Array

  constructor(sphere: Sphere, faceSize: number, allocate: (length: number) => Int32Array) {
    const half = faceSize / 2
    const perYaw = (STEPS * sphere.width) / (2 * Math.PI)
    const perPitch = (STEPS * sphere.height) / Math.PI
    const tangents = Float64Array.from({ length: half }, (_, i) => (i + 0.5) / half)
    this.#sphere = sphere
    this.#half = half
    this.#wallYaw = allocate(half)
    this.#wallPitch = allocate(half * half)
    this.#capYaw = allocate(half * half)
    this.#capPitch = allocate(half * half)
    this.#wallYaw.set(tangents.map((tangent) => Math.atan(tangent) * perYaw + 0.5))
    fillWall(this.#wallPitch, tangents, perPitch)
    fillCap(this.#capYaw, this.#capPitch, tangents, perYaw, perPitch)
  }

  /** Cuts a rectangle of a face along the face's centre lines. */
  patches(face: Face, { x, y, width, height }: Rectangle): Patch[] {
    const cut = (start: number, length: number): [number, number][] => {
      const before = this.#half - start
      return before > 0 && before < length
        ? [
            [start, before],
            [this.#half, length - before],
          ]
        : [[start, length]]
    }
    return cut(y, height).flatMap(([y, height]) =>
      cut(x, width).map(([x, width]) => this.#patch(face, { x, y, width, height })),
    )
  }

  #patch(face: Face, area: Rectangle): Patch {
    const half = this.#half
    const right = area.x < half ? -1 : 1
    const down = area.y < half ? -1 : 1
    const column = Math.abs(area.x + 0.5 - half) - 0.5
    const row = Math.abs(area.y + 0.5 - half) - 0.5
    // `share` is of the way round or down the sphere. Whole coordinates are the centres of pixels.
    const axis = (table: Int32Array, sign: number, share: number, length: number): Axis => ({
      table,
      start: row * half + column,
      across: right,
      down: down * half,
      sign,
      base: (share * length - 0.5) * STEPS,
    })
    const { width, height } = this.#sphere
    if (face === 'u' || face === 'd') {
      const front = down === (face === 'u' ? 1 : -1)
      const x = front ? axis(this.#capYaw, right, 0.5, width) : axis(this.#capYaw, -right, 1, width)
      const y = face === 'u' ? axis(this.#capPitch, 1, 0, height) : axis(this.#capPitch, -1, 1, height)
      return { area, x, y }
    }
    const x = axis(this.#wallYaw, right, 0.5 + FACES.indexOf(face) / 4, width)
    return { area, x: { ...x, start: column, down: 0 }, y: axis(this.#wallPitch, down, 0.5, height) }
  }
}

const PER_UNIT = 2048
/** From 0 to just past √2, the corner of a cap. */
const ARCTANGENTS = Float64Array.from({ length: 1.5 * PER_UNIT }, (_, i) => Math.atan(i / PER_UNIT))

/** Several times as fast as `Math.atan`, and within a ten-thousandth of a pixel of it. */
function atan(tangent: number): number {
  const at = tangent * PER_UNIT
  const below = at | 0
  return ARCTANGENTS[below] + (ARCTANGENTS[below + 1] - ARCTANGENTS[below]) * (at - below)
}

function fillWall(pitches: Int32Array, tangents: Float64Array, perPitch: number): void {
  const half = tangents.length
  const nearness = tangents.map((tangent) => 1 / Math.hypot(1, tangent))
  for (let j = 0; j < half; j++)
    for (let i = 0; i < half; i++) pitches[j * half + i] = atan(tangents[j] * nearness[i]) * perPitch + 0.5
}

/** A quarter of a cap also mirrors itself, in its diagonal. */
function fillCap(
  yaws: Int32Array,
  pitches: Int32Array,
  tangents: Float64Array,
  perYaw: number,
  perPitch: number,
): void {
  const half = tangents.length
  for (let j = 0; j < half; j++)
    for (let i = 0; i <= j; i++) {
      const yaw = atan(tangents[i] / tangents[j])
      const pitch = atan(Math.sqrt(tangents[i] * tangents[i] + tangents[j] * tangents[j])) * perPitch + 0.5
      yaws[j * half + i] = yaw * perYaw + 0.5
      yaws[i * half + j] = (Math.PI / 2 - yaw) * perYaw + 0.5
      pitches[j * half + i] = pitch
      pitches[i * half + j] = pitch
    }
}
