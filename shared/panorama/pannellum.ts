import type { Json } from '../protocol/event.ts'
import { cubeFor, TILE_SIZE } from './cube.ts'
import { compass } from './direction.ts'
import type { Photo } from './photo.ts'
import { horizonOf } from './pose.ts'
import type { Sphere } from './sphere.ts'

export type ViewerConfig = Readonly<Record<string, Json>>

/** What `pannellum.viewer` takes. `basePath` is the address of the tiles' folder. */
export function pannellumConfig(
  { sphere, pose }: Pick<Photo, 'sphere' | 'pose'>,
  basePath?: string,
): ViewerConfig {
  const cube = cubeFor(sphere.width)
  const { heading, pitch, roll } = horizonOf(pose)
  return {
    type: 'multires',
    multiRes: {
      basePath,
      path: '/%l/%s%y_%x',
      extension: 'jpg',
      tileResolution: TILE_SIZE,
      maxLevel: cube.levels,
      cubeResolution: cube.size,
    },
    ...(heading !== null && { compass: true, northOffset: heading }),
    ...((pitch !== 0 || roll !== 0) && { horizonPitch: pitch, horizonRoll: roll }),
    ...coverage(sphere),
  }
}

/** Starts a partial sphere on the photo, and keeps the viewer from wandering off it. */
function coverage({ width, height, crop }: Sphere): ViewerConfig {
  const haov = (360 * crop.width) / width
  const vaov = (180 * crop.height) / height
  const yaw = compass((360 * crop.left) / width + haov / 2) - 180
  const pitch = 90 - (180 * crop.top) / height - vaov / 2
  return {
    ...(haov < 360 && { haov, yaw }),
    // Pannellum's limits cannot span the 180° line.
    ...(haov < 360 && Math.abs(yaw) + haov / 2 <= 180 && { minYaw: yaw - haov / 2, maxYaw: yaw + haov / 2 }),
    ...(vaov < 180 && { vaov, vOffset: pitch, minPitch: pitch - vaov / 2, maxPitch: pitch + vaov / 2 }),
  }
}
