import type { CameraPlane, Rectangle } from './camera-plane.ts'
import type { Direction } from './direction.ts'

export const TILE_SIZE = 512

/** Pannellum's letters: the four walls from the front round to the right, then up and down. */
export const FACES = ['f', 'r', 'b', 'l', 'u', 'd'] as const
export type Face = (typeof FACES)[number]

/** Level 1 has one tile a face, and each level after it is twice as wide. */
export type Cube = {
  /** The side of a face at the last level, in pixels. */
  readonly size: number
  readonly levels: number
}

export interface Tile {
  readonly level: number
  readonly face: Face
  readonly row: number
  readonly column: number
}

/** The cube whose faces are, at their centres, as sharp as a sphere of this width at its equator. */
export function cubeFor(sphereWidth: number): Cube {
  const levelsFor = (size: number): number => Math.max(0, Math.ceil(Math.log2(size / TILE_SIZE))) + 1
  const ideal = sphereWidth / Math.PI
  // Viewers halve the size for each level without rounding, and ask for tiles that a rounded level would lack.
  const step = Math.max(2, 2 ** (levelsFor(ideal) - 1))
  const size = Math.max(1, Math.round(ideal / step)) * step
  return { size, levels: levelsFor(size) }
}

export const faceSize = (cube: Cube, level: number): number => cube.size / 2 ** (cube.levels - level)

export const tilePath = ({ level, face, row, column }: Tile): string => `${level}/${face}${row}_${column}.jpg`

/** A tile's pixels on its face. Those of the last row and column may be fewer. */
export function tileArea(cube: Cube, { level, row, column }: Tile): Rectangle {
  const size = faceSize(cube, level)
  const x = column * TILE_SIZE
  const y = row * TILE_SIZE
  return { x, y, width: Math.min(TILE_SIZE, size - x), height: Math.min(TILE_SIZE, size - y) }
}

export function tilesOf(cube: Cube, level: number): Tile[] {
  const steps = [...Array(Math.ceil(faceSize(cube, level) / TILE_SIZE)).keys()]
  return FACES.flatMap((face) =>
    steps.flatMap((row) => steps.map((column) => ({ level, face, row, column }))),
  )
}

export function tileCount(cube: Cube): number {
  let count = 0
  for (let level = 1; level <= cube.levels; level++) count += tilesOf(cube, level).length
  return count
}

/** What a camera needs of the first level that is as sharp as its picture. */
export function tilesInView(cube: Cube, camera: CameraPlane): Tile[] {
  let level = 1
  while (level < cube.levels && faceSize(cube, level) / 2 < camera.distance) level++
  const half = faceSize(cube, level) / 2
  return tilesOf(cube, level).filter((tile) => {
    const { x, y, width, height } = tileArea(cube, tile)
    // A pixel more on each side, since sampling blends in the neighbours.
    const corners = [x - 1, x + width + 1].flatMap((across) =>
      [y - 1, y + height + 1].map((down) => directionOnFace(tile.face, across / half - 1, down / half - 1)),
    )
    return camera.maySee(corners)
  })
}

/** `right` and `down` run from -1 to 1 over the face. */
function directionOnFace(face: Face, right: number, down: number): Direction {
  switch (face) {
    case 'f':
      return [right, -down, 1]
    case 'r':
      return [1, -down, -right]
    case 'b':
      return [-right, -down, -1]
    case 'l':
      return [-1, -down, right]
    case 'u':
      return [right, 1, down]
    case 'd':
      return [right, -1, -down]
  }
}
