import { cubeSampler } from '../../../shared/panorama/cube-sampler.ts'
import { cameraFor } from '../../../shared/panorama/pose.ts'
import { decodeTile, encode } from './codec.ts'
import type { ViewTask } from './tasks.ts'

/** Paints a view from tiles, so that its cost follows its own size and not the photo's. */
export async function renderView(task: ViewTask, files: readonly Uint8Array[]): Promise<Uint8Array> {
  const { width, height } = task.view
  const tiles = await Promise.all(
    task.tiles.map(async (tile, i) => ({ tile, pixels: await decodeTile(files[i]) })),
  )
  const pixels = new Uint8Array(3 * width * height)
  cameraFor(task.view, task.pose).paint(cubeSampler(task.cube, tiles), pixels)
  return encode({ width, height, pixels }, task.format)
}
