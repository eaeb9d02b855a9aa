import type { RefusalJson } from '../../../shared/model/refusal.ts'
import type { Cube, Tile } from '../../../shared/panorama/cube.ts'
import type { Photo } from '../../../shared/panorama/photo.ts'
import type { Pose, View } from '../../../shared/panorama/pose.ts'
import type { Sphere } from '../../../shared/panorama/sphere.ts'

export interface ViewTask {
  readonly type: 'view'
  readonly cube: Cube
  readonly pose: Pose
  readonly view: View
  readonly format: 'jpeg' | 'png'
  readonly tiles: readonly Tile[]
}

/** A task is sent after its inputs: the parts of a photo's file, or for a view the files of its tiles. */
export type Task =
  { readonly type: 'inspect' } | { readonly type: 'tile'; readonly sphere: Sphere } | ViewTask

export interface Results {
  readonly inspect: Photo
  readonly tile: undefined
  readonly view: Uint8Array
}

export type Report =
  | { readonly type: 'tile'; readonly path: string; readonly jpeg: Uint8Array }
  | { readonly type: 'done'; readonly result: Results[Task['type']] }
  | { readonly type: 'refused'; readonly refusal: RefusalJson; readonly status: number }
