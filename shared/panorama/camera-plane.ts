import { Matrix } from '../geometry/matrix.ts'
import { type Angles, anglesOf, type Direction, RADIANS, rotate, rotation } from './direction.ts'

export const DEFAULT_FOV = 110

/** In pixels from the top left corner, so the centre of the first pixel is (0.5, 0.5). */
export interface Point {
  readonly x: number
  readonly y: number
}

export interface Rectangle extends Point {
  readonly width: number
  readonly height: number
}

/** Writes the red, green and blue that lie in a direction to `target`, from `offset` on. */
export type Sampler = (x: number, y: number, z: number, target: Uint8Array, offset: number) => void

/** A pixel's direction is its column's vector plus its row's, which is far less to keep than one a pixel. */
interface Vectors {
  readonly columns: readonly Direction[]
  readonly rows: readonly Direction[]
}

/** The flat picture that a camera at the centre of a panorama sees. */
export class CameraPlane {
  readonly width: number
  readonly height: number
  /** From the camera to the plane, in pixels. */
  readonly distance: number
  readonly #frame: Matrix
  #angles: Angles = { yaw: 0, pitch: 0 }
  #toImage: Matrix
  #vectors: Vectors | undefined

  /** `fov` is horizontal. `frame` takes the frame that the camera turns in to the image's own. */
  constructor(width: number, height: number, fov = DEFAULT_FOV, frame = Matrix.identity(3)) {
    if (!(width > 0 && height > 0 && fov > 0 && fov < 180))
      throw new RangeError(`A camera plane cannot be ${width}×${height} pixels and ${fov}° wide`)
    this.width = width
    this.height = height
    this.distance = width / 2 / Math.tan((fov * RADIANS) / 2)
    this.#frame = frame
    this.#toImage = frame
  }

  get angles(): Angles {
    return this.#angles
  }

  turnTo(angles: Angles): this {
    this.#angles = angles
    this.#toImage = this.#frame.multiply(rotation(angles.yaw, angles.pitch))
    this.#vectors = undefined
    return this
  }

  /** Brings a direction in the image to the centre. */
  lookAlong(direction: Direction): this {
    return this.turnTo(anglesOf(rotate(this.#frame.transpose(), direction)))
  }

  /** Brings what is now at `point` to the centre. */
  lookAt(point: Point): this {
    return this.lookAlong(this.directionAt(point))
  }

  /** Brings what is now at `from` to `to`, or as near as a camera can that does not roll or tip over a pole. */
  drag(from: Point, to: Point): this {
    const held = anglesOf(rotate(rotation(this.#angles.yaw, this.#angles.pitch), this.#ray(from)))
    const [x, y, z] = this.#ray(to)
    // Tipping the camera swings the ray round a circle. Two places on it are as high as the held point.
    const sine = (Math.sin(held.pitch * RADIANS) * Math.hypot(x, y, z)) / Math.hypot(y, z)
    const swing = Math.asin(Math.max(-1, Math.min(1, sine))) / RADIANS
    const off = (pitch: number): number => Math.abs(pitch - this.#angles.pitch)
    const [nearest] = [swing, Math.sign(swing) * 180 - swing]
      .map((angle) => angle - Math.atan2(y, z) / RADIANS)
      .sort((a, b) => off(a) - off(b))
    const pitch = Math.max(-90, Math.min(90, nearest))
    return this.turnTo({ yaw: held.yaw - anglesOf(rotate(rotation(0, pitch), [x, y, z])).yaw, pitch })
  }

  /** The direction in the image, of length 1. */
  directionAt(point: Point): Direction {
    const [x, y, z] = rotate(this.#toImage, this.#ray(point))
    const length = Math.hypot(x, y, z)
    return [x / length, y / length, z / length]
  }

  /** Where a direction meets the plane, which may be outside the picture. Undefined behind the camera. */
  pointOf(direction: Direction): Point | undefined {
    const [x, y, z] = rotate(this.#toImage.transpose(), direction)
    if (z <= 0) return undefined
    return { x: this.width / 2 + (x / z) * this.distance, y: this.height / 2 - (y / z) * this.distance }
  }

  /** Where a point is in the equirectangular image of the whole sphere, from 0 to 1 each way. */
  imagePointAt(point: Point): Point {
    const { yaw, pitch } = anglesOf(this.directionAt(point))
    return { x: 0.5 + yaw / 360, y: 0.5 - pitch / 180 }
  }

  /** False only if no part of the flat shape with these corners is in the picture. */
  maySee(corners: readonly Direction[]): boolean {
    const fromImage = this.#toImage.transpose()
    const seen = corners.map((corner) => rotate(fromImage, corner))
    const across = this.width / 2 / this.distance
    const up = this.height / 2 / this.distance
    const beyond = (side: number): boolean =>
      seen.every(([x, , z]) => side * x > across * z) || seen.every(([, y, z]) => side * y > up * z)
    return !beyond(1) && !beyond(-1) && seen.some(([, , z]) => z > 0)
  }

  /** Paints the picture, or only its `visible` part, into `target`: three bytes a pixel, row after row. */
  paint(sample: Sampler, target: Uint8Array, visible?: Rectangle): void {
    const { x, y, width, height } = visible ?? { x: 0, y: 0, width: this.width, height: this.height }
    this.#vectors ??= this.#computeVectors()
    const { columns, rows } = this.#vectors
    const right = Math.min(this.width, x + width)
    for (let row = Math.max(0, Math.floor(y)); row < Math.min(this.height, y + height); row++) {
      const [rowX, rowY, rowZ] = rows[row]
      for (let column = Math.max(0, Math.floor(x)); column < right; column++) {
        const vector = columns[column]
        sample(rowX + vector[0], rowY + vector[1], rowZ + vector[2], target, 3 * (row * this.width + column))
      }
    }
  }

  #ray({ x, y }: Point): Direction {
    return [x - this.width / 2, this.height / 2 - y, this.distance]
  }

  #computeVectors(): Vectors {
    const along = (length: number, vector: (centre: number) => Direction): Direction[] =>
      Array.from({ length }, (_, i) => rotate(this.#toImage, vector(i + 0.5)))
    return {
      columns: along(this.width, (x) => [x - this.width / 2, 0, 0]),
      rows: along(this.height, (y) => this.#ray({ x: this.width / 2, y })),
    }
  }
}
