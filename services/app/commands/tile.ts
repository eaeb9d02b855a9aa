import { tileCount } from '../../../shared/panorama/cube.ts'
import { tileToFolder } from '../../panorama/folder.ts'
import { badUsage, parseArguments } from '../arguments.ts'

export const usage = `Usage: wayloom tile IMAGE OUTDIR

Cuts an equirectangular JPEG, PNG or WebP into a multi-resolution cube for Pannellum,
and writes the tiles and a config.json to OUTDIR. It needs no server.`

export async function run(args: string[]): Promise<number> {
  const [image, folder] = parseArguments(args, {}, 2).positionals
  if (!image || !folder) throw badUsage('Name the image, and a folder for its tiles')
  const cube = await tileToFolder(image, folder)
  console.log(`Wrote ${tileCount(cube)} tiles and config.json to ${folder}, for faces of ${cube.size} pixels`)
  return 0
}
