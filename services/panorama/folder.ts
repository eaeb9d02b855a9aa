import { mkdir, readFile, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Refusal } from '../../shared/model/refusal.ts'
import { type Cube, cubeFor } from '../../shared/panorama/cube.ts'
import { pannellumConfig } from '../../shared/panorama/pannellum.ts'
import { MAX_FILE_BYTES } from './image-file.ts'
import { inspect } from './image-worker/codec.ts'
import { makeTiles } from './image-worker/tiler.ts'

/** Tiles a photo into a folder, in this process. `config.json` is written last, so it marks a complete set. */
export async function tileToFolder(image: string, folder: string): Promise<Cube> {
  const stats = await stat(image)
  if (stats.size > MAX_FILE_BYTES)
    throw new Refusal(
      'image-too-large',
      `${image} is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB`,
    )
  if (stats.isDirectory()) throw new Refusal('not-an-image', `${image} is a folder, not an image`)
  const file = await readFile(image)
  const photo = await inspect(file)
  const cube = cubeFor(photo.sphere.width)
  const config = join(folder, 'config.json')

  async function prepare(): Promise<void> {
    for (let level = 1; level <= cube.levels; level++)
      await mkdir(join(folder, `${level}`), { recursive: true })
    await rm(config, { force: true })
  }
  // Not before the first tile, so that a damaged photo leaves the folder as it was.
  let prepared: Promise<void> | undefined
  await makeTiles(file, photo.sphere, async (path, jpeg) => {
    prepared ??= prepare()
    await prepared
    await writeFile(join(folder, path), jpeg)
  })
  await writeFile(config, `${JSON.stringify(pannellumConfig(photo), null, 2)}\n`)
  return cube
}
