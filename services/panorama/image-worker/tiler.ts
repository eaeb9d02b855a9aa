import { cubeFor, TILE_SIZE, type Tile, tileArea, tilePath, tilesOf } from '../../../shared/panorama/cube.ts'
import type { Sphere } from '../../../shared/panorama/sphere.ts'
import { decodeRows, encode, type Raster } from './codec.ts'
import { Projection } from './projection.ts'
import { Resampler, windowOf } from './resample.ts'
import { copyWindow } from './window.ts'

/** Enough tiles with the encoder that it never waits for the next. */
const IN_FLIGHT = 8

/**
 * Makes every tile of a photo's cube. This thread remaps while sharp's threads encode. A tile of a lower level
 * is made from its four children as they come, so no face is ever whole in memory.
 */
export async function makeTiles(
  file: Uint8Array,
  sphere: Sphere,
  save: (path: string, jpeg: Uint8Array) => Promise<void>,
): Promise<void> {
  const cube = cubeFor(sphere.width)
  // A patch spans at most a quarter turn each way.
  const windowPixels = Math.ceil((sphere.width / 4 + 3) * (sphere.height / 2 + 3))
  const tilePixels = TILE_SIZE * TILE_SIZE
  const tableBytes = 3 * 4 * (cube.size / 2) ** 2
  const resampler = new Resampler(
    tableBytes + 3 * (windowPixels + (IN_FLIGHT + cube.levels + 1) * tilePixels),
  )
  const [rows, projection] = await Promise.all([
    decodeRows(file, sphere.crop),
    whileDecoding(() => new Projection(sphere, cube.size, (length) => resampler.table(length))),
  ])
  const spare: Uint8Array[] = []
  const saving: Promise<void>[] = []
  const copy = resampler.pixels(windowPixels)

  function fromSphere(tile: Tile, raster: Raster): void {
    const area = tileArea(cube, tile)
    for (const patch of projection.patches(tile.face, area)) {
      const window = windowOf(patch)
      copyWindow(sphere, rows, window, copy)
      resampler.remap(patch, window, copy, raster, { x: patch.area.x - area.x, y: patch.area.y - area.y })
    }
  }

  async function fromChildren({ level, face, row, column }: Tile, raster: Raster): Promise<void> {
    for (let y = 0; y < raster.height; y += TILE_SIZE / 2)
      for (let x = 0; x < raster.width; x += TILE_SIZE / 2) {
        const child = { level: level + 1, face, row: 2 * row + (y && 1), column: 2 * column + (x && 1) }
        await make(child, (made) => resampler.halve(made, raster, { x, y }))
      }
  }

  async function make(tile: Tile, use?: (raster: Raster) => void): Promise<void> {
    const { width, height } = tileArea(cube, tile)
    const raster = { width, height, pixels: spare.pop() ?? resampler.pixels(tilePixels) }
    if (tile.level === cube.levels) fromSphere(tile, raster)
    else await fromChildren(tile, raster)
    use?.(raster)
    const saved = encode(raster).then((jpeg) => {
      spare.push(raster.pixels)
      return save(tilePath(tile), jpeg)
    })
    // A failure is thrown when this tile's turn comes to be awaited.
    saved.catch(() => {})
    if (saving.push(saved) > IN_FLIGHT) await saving.shift()
  }

  for (const tile of tilesOf(cube, 1)) await make(tile)
  await Promise.all(saving)
}

/** Lets the decoder read the headers and get going first. */
async function whileDecoding<T>(work: () => T): Promise<T> {
  await new Promise((resolve) => setTimeout(resolve, 5))
  return work()
}
