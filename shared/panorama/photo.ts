import type { Pose } from './pose.ts'
import type { Sphere } from './sphere.ts'

/** All that a panorama's file says about itself. */
export type Photo = {
  /** Its media type, such as `image/jpeg`. */
  readonly type: string
  /** In pixels, the right way up. */
  readonly width: number
  readonly height: number
  readonly sphere: Sphere
  readonly pose: Pose
  readonly position: { readonly lat: number; readonly lon: number } | null
}
