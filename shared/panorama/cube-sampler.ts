import type { Sampler } from './camera-plane.ts'
import { type Cube, FACES, faceSize, TILE_SIZE, type Tile } from './cube.ts'

export interface DecodedTile {
  readonly tile: Tile
  /** Three bytes a pixel, row after row. */
  readonly pixels: Uint8Array
}

const SHIFT = Math.log2(TILE_SIZE)
const WITHIN = TILE_SIZE - 1

/** Samples one level of a cube bilinearly, across the borders of its tiles. It must have every tile that it is asked for. */
export function cubeSampler(cube: Cube, tiles: readonly DecodedTile[]): Sampler {
  const size = faceSize(cube, tiles[0].tile.level)
  const half = size / 2
  const across = Math.ceil(size / TILE_SIZE)
  const grid = new Array<Uint8Array>(FACES.length * across * across)
  for (const { tile, pixels } of tiles)
    grid[(FACES.indexOf(tile.face) * across + tile.row) * across + tile.column] = pixels

  const tileAt = (face: number, x: number, y: number): Uint8Array =>
    grid[(face * across + (y >> SHIFT)) * across + (x >> SHIFT)]
  const offsetAt = (x: number, y: number): number =>
    3 * ((y & WITHIN) * Math.min(TILE_SIZE, size - (x & ~WITHIN)) + (x & WITHIN))

  function sampleFace(face: number, right: number, down: number, target: Uint8Array, offset: number): void {
    const x = Math.max(0, (right + 1) * half - 0.5)
    const y = Math.max(0, (down + 1) * half - 0.5)
    const x0 = x | 0
    const y0 = y | 0
    const x1 = Math.min(size - 1, x0 + 1)
    const y1 = Math.min(size - 1, y0 + 1)
    const a = tileAt(face, x0, y0)
    const b = tileAt(face, x1, y0)
    const c = tileAt(face, x0, y1)
    const d = tileAt(face, x1, y1)
    const atA = offsetAt(x0, y0)
    const atB = offsetAt(x1, y0)
    const atC = offsetAt(x0, y1)
    const atD = offsetAt(x1, y1)
    for (let i = 0; i < 3; i++) {
      const upper = a[atA + i] + (b[atB + i] - a[atA + i]) * (x - x0)
      const lower = c[atC + i] + (d[atD + i] - c[atC + i]) * (x - x0)
      target[offset + i] = upper + (lower - upper) * (y - y0) + 0.5
    }
  }

  // The face is the one on the longest axis, and its number is its place in FACES.
  return (x, y, z, target, offset) => {
    const sideways = Math.abs(x)
    const upright = Math.abs(y)
    const ahead = Math.abs(z)
    if (upright > sideways && upright > ahead) sampleFace(y > 0 ? 4 : 5, x / upright, z / y, target, offset)
    else if (sideways > ahead) sampleFace(x > 0 ? 1 : 3, -z / x, -y / sideways, target, offset)
    else sampleFace(z > 0 ? 0 : 2, x / z, -y / ahead, target, offset)
  }
}
