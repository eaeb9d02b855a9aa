import { Matrix } from '../geometry/matrix.ts'

/** Right, up and ahead; on the map, east, up and north. Its length does not matter. */
export type Direction = readonly [x: number, y: number, z: number]

/** Degrees: yaw to the right of straight ahead, pitch above the horizon. */
export interface Angles {
  readonly yaw: number
  readonly pitch: number
}

export const RADIANS = Math.PI / 180

export function directionOf({ yaw, pitch }: Angles): Direction {
  const level = Math.cos(pitch * RADIANS)
  return [level * Math.sin(yaw * RADIANS), Math.sin(pitch * RADIANS), level * Math.cos(yaw * RADIANS)]
}

export function anglesOf([x, y, z]: Direction): Angles {
  return { yaw: Math.atan2(x, z) / RADIANS, pitch: Math.atan2(y, Math.hypot(x, z)) / RADIANS }
}

/**
 * Takes what a camera sees into the frame that it stands in, after it has turned right by `yaw`, tipped up by
 * `pitch` and dropped its right side by `roll`. These are GPano's Euler angles.
 */
export function rotation(yaw: number, pitch: number, roll = 0): Matrix {
  return turn(2, 0, yaw)
    .multiply(turn(2, 1, pitch))
    .multiply(turn(1, 0, roll))
}

export function rotate(matrix: Matrix, direction: Direction): Direction {
  const [x, y, z] = matrix.apply(direction)
  return [x, y, z]
}

export const dot = (a: Direction, b: Direction): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

/** From 0 up to 360. */
export const compass = (degrees: number): number => (degrees < 0 ? (degrees % 360) + 360 : degrees) % 360

/** Turns one axis towards another. */
function turn(from: number, to: number, degrees: number): Matrix {
  const matrix = Matrix.identity(3)
  matrix.set(from, from, Math.cos(degrees * RADIANS))
  matrix.set(to, to, Math.cos(degrees * RADIANS))
  matrix.set(to, from, Math.sin(degrees * RADIANS))
  matrix.set(from, to, -Math.sin(degrees * RADIANS))
  return matrix
}
